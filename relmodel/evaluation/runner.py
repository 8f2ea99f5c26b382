"""Working out the values of a plan's results, by running programs on the curves of its leaves."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np

from relmodel.evaluation.landmarks import searched, steep_slots
from relmodel.evaluation.program import Program, SurvivalRows
from relmodel.evaluation.results import Results
from relmodel.evaluation.running import BoundProgram
from relmodel.evaluation.steps import OPAQUE, LifeStep
from relmodel.life.curve import Curve, Times
from relmodel.life.landmarks import Landmarks
from relmodel.numerics import Array, Real

# The steps whose results are curves of their own, and not made from the rows of a program.
LEAVES = (LifeStep, *OPAQUE)


class Runner(Results):
    """The half of an evaluator that gives the results' values, and where they change fast.

    It takes the curve of each leaf as given. `Evaluator` is what binds those.
    """

    def __init__(self) -> None:
        self._curves: dict[int, Curve] = {}
        self._programs: dict[Program, BoundProgram] = {}

    @abstractmethod
    def _bind(self, slot: int) -> Curve:
        """Make the curve of one result."""

    def curve(self, slot: int) -> Curve:
        if slot not in self._curves:
            with np.errstate(all="ignore"):
                self._keep(slot)
        return self._curves[slot]

    def _keep(self, slot: int) -> Curve:
        return self._curves.setdefault(slot, self._bind(slot))

    def _leaves(self, schedule: list[int]) -> Iterator[Curve]:
        return (self.curve(s) for s in schedule if isinstance(self.plan.steps[s], LEAVES))

    def breakpoints(self, slots: Sequence[int]) -> tuple[Real, ...]:
        """Return the times at which these results may not be smooth."""
        leaves = self._leaves(self.plan.schedule(slots))
        return tuple(point for leaf in leaves for point in leaf.breakpoints)

    def landmarks(self, slots: Sequence[int], until: float = np.inf) -> Landmarks:
        steps, schedule = self.plan.steps, self.plan.schedule(slots)
        with np.errstate(all="ignore"):
            marks = Landmarks.of_all(leaf.landmarks(until) for leaf in self._leaves(schedule))
            # With repair a result also rises, and is steepest at the landmarks of its parts.
            steep = (slot for slot in steep_slots(steps, schedule) if not self.has_repair(slot))
            return Landmarks.of_all([marks, *(searched(self.curve(s), marks) for s in steep)])

    def resolution(self, slots: Sequence[int]) -> float:
        if not self.setting.swept:
            return self.landmarks(slots).resolution
        columns = [pair.value for pair in self.setting.swept.values()]
        ends = {int(find(column)) for column in columns for find in (np.argmin, np.argmax)}
        return min(self.single(end).resolution(slots) for end in sorted(ends))

    def survival(self, slots: Sequence[int], times: Times) -> tuple[Array, Array]:
        program, points = self.plan.program(tuple(slots)), len(times.offset)
        rows = [program.rows[slot] for slot in slots]
        cumulative = np.empty((len(slots), points))
        hazard = np.empty((len(slots), points if times.with_hazard else 0))
        with np.errstate(all="ignore"):
            if points == 1 and times.with_hazard:
                # H is summed another way beside a hazard, which would change its last digit.
                _, table = next(self._tables(program, times))
                hazard[:] = table.read(np.array(rows, int)).hazard
                times = times._replace(with_hazard=False)
            if points == 1 and self.plan.is_small:
                levels = self._bound(program).at_one_time(times)
                cumulative[:, 0] = [levels[row] for row in rows]
            else:
                for chosen, table in self._tables(program, times):
                    cumulative[:, chosen] = table.cumulative[rows]
                    if table.hazard is not None:
                        hazard[:, chosen] = table.hazard[rows]
        # Rounding can leave a negative zero, which would print with its sign.
        return np.abs(cumulative, out=cumulative), hazard + 0.0

    def _tables(self, program: Program, times: Times) -> Iterator[tuple[slice, SurvivalRows]]:
        """Yield the rows for a few times at once, each table in the memory of the last."""
        points, size, height = len(times.offset), program.times_at_once, len(program.rows)
        layers = 2 if times.with_hazard else 1
        room = np.empty((layers, height * min(size, points)))
        for start in range(0, points, size):
            chosen, count = slice(start, start + size), min(size, points - start)
            used = room[:, : height * count].reshape(layers, -1, count)
            table = SurvivalRows(used[0], used[1] if times.with_hazard else None)
            evaluator = self.take(chosen) if points > size else self
            evaluator._bound(program).fill(table, times.select(chosen))
            yield chosen, table

    def level(self, slot: int, time: float) -> float:
        """Return one cumulative hazard, with the least overhead."""
        times = Times(np.array([time]))
        if not self.plan.is_small:
            return float(self.survival([slot], times)[0][0, 0])
        program = self.plan.program((slot,))
        with np.errstate(all="ignore"):
            return abs(self._bound(program).at_one_time(times)[program.rows[slot]])

    def prepare(self, slot: int) -> None:
        """Bind all that a result needs now, so that the first evaluation is not slow."""
        with np.errstate(all="ignore"):
            self._bound(self.plan.program((slot,)))

    def _bound(self, program: Program) -> BoundProgram:
        if program not in self._programs:
            curves = [self._curves.get(slot) or self._keep(slot) for slot in program.leaves]
            is_swept = [bool(self.swept_params(slot)) for slot in program.leaves]
            self._programs[program] = BoundProgram(program, curves, is_swept)
        return self._programs[program]
