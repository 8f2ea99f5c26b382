"""One block of a model, ready to be evaluated."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

import numpy as np

from relmodel.dynamic.simulation.monte_carlo import Histories
from relmodel.dynamic.views import BATCHES, LUCKY, UNLUCKY, WIDENING
from relmodel.evaluation.evaluator import Evaluator
from relmodel.evaluation.steps import GateStep
from relmodel.life.curve import Survival, Times
from relmodel.model.binding import has_steps, is_integrated
from relmodel.model.definitions import Definitions
from relmodel.numerics import Array, Real
from relmodel.support import progress
from relmodel.support.errors import RelmodelError
from relmodel.support.estimate import Method
from relmodel.support.options import option

# R = 1e-302. Below it, underflow would show in a hazard that is a density divided by R.
_SPENT = 695.0
_TINY = 1e-305
# A simulated hazard is left out if half its window changes it by more than this part.
_MOST_DOUBT = 0.5


def no_time(name: str) -> RelmodelError:
    """Return the error for a block that ages, where no time is given and there is no mission."""
    return RelmodelError(
        f"the reliability of {name} depends on time, but the model has no mission",
        f"add a line such as: mission 1000 h; or give a time with {option('at')}",
    )


class Study:
    """One block, with its compiled plan and the values to run that plan with.

    A slot numbers one result of the plan, and `root` is the slot of the block itself.
    """

    def __init__(
        self, definitions: Definitions, evaluator: Evaluator, part: str | None = None
    ) -> None:
        """Study the evaluator's block, or with `part`, that part in its place in the block."""
        self.definitions, self.evaluator = definitions, evaluator
        self.plan, self.setting = evaluator.plan, evaluator.setting
        self.graph = self.plan.graph
        self.name = part or self.graph.root
        self.root = self.plan.figures[self.name]
        self.unit = definitions.units.symbol
        self.availability: object = None  # what gives its figures with repair, once that is made
        self._last: tuple[float | None, dict[tuple[int, ...], list[float]]] = None, {}

    @cached_property
    def depends_on_time(self) -> bool:
        """Whether any element ages, so that a figure needs a time."""
        return any(element.life.depends_on_time for element in self.plan.elements.values())

    @cached_property
    def has_repair(self) -> bool:
        """Whether any element is repaired or proof tested."""
        return any(element.attributes.is_repaired for element in self.plan.elements.values())

    @cached_property
    def never_repaired(self) -> list[str]:
        """The elements that age, and stay failed."""
        elements = self.plan.elements.values()
        return [e.name for e in elements if e.life.depends_on_time and not e.attributes.is_repaired]

    @property
    def can_recover(self) -> bool:
        """Whether the block can fail and then work again without repair, through failed(...)."""
        return self.plan.can_recover

    def require_no_recovery(self, what: str) -> None:
        """Refuse a question that only has a meaning if a failure is final."""
        if self.can_recover:
            raise RelmodelError(
                f"{self.name} can fail and then work again, as what is inside failed(...) ages, "
                f"so {what} has no meaning",
                "curve gives the probability that it works at each time",
            )

    @cached_property
    def method(self) -> Method:
        """The method by which the block's reliability is found."""
        return self.method_of([self.root])

    @property
    def is_simulated(self) -> bool:
        """Whether the block's reliability is simulated, and so has a standard error."""
        return self.method == "simulated"

    def method_of(self, slots: Sequence[int]) -> Method:
        """Return the least exact of the methods behind these results."""
        with np.errstate(all="ignore"):
            method = self.evaluator.method(*slots)
        return "numerical" if method == "exact" and self.integrated_under(slots) else method

    @cached_property
    def has_steps(self) -> bool:
        """Whether any life falls in steps, as raw samples do."""
        return any(has_steps(element.life) for element in self.plan.elements.values())

    @cached_property
    def _integrated(self) -> set[str]:
        elements = self.plan.elements.values()
        return {element.name for element in elements if is_integrated(element.life, self.setting)}

    def integrated_under(self, slots: Sequence[int]) -> list[str]:
        """Return the elements under these results whose own probability is an integral."""
        elements = self.evaluator.elements_under(*slots) if self._integrated else []
        return list(dict.fromkeys(e.name for e in elements if e.name in self._integrated))

    def _batches(self, chosen: Iterable[int]) -> list["Study"]:
        return [Study(self.definitions, self.evaluator.on_batch(n), self.name) for n in chosen]

    def scatter(self, measure: Callable[["Study"], Real]) -> Array:
        """Return the standard error of a simulated figure, by the method of batch means."""
        with np.errstate(invalid="ignore"):
            values = np.array([measure(batch) for batch in self._batches(range(BATCHES))])
        # A batch in which nothing survived to some age has no figure after it.
        known = np.ma.masked_invalid(values)
        # In parts of the largest, so that the squares of tiny chances do not underflow.
        scale = np.ma.filled(np.abs(known).max(axis=0), 0.0) + _TINY
        spread = scale * np.ma.filled((known / scale).std(axis=0, ddof=1), 0.0)
        return np.asarray(WIDENING * spread / np.sqrt(np.maximum(known.count(axis=0), 1)))

    def standard_error(self, measure: Callable[["Study"], Real]) -> Array:
        """Return the standard error of a simulated figure, which `measure` takes from a study.

        It is the scatter between batches, but no less than what one more mission could change,
        lucky or unlucky. A simulation that saw no failure has no scatter, and is not certain for
        all that.
        """
        with np.errstate(invalid="ignore"):
            value = measure(self)
            changes = [np.abs(measure(more) - value) for more in self._batches([UNLUCKY, LUCKY])]
        return np.asarray(np.fmax(self.scatter(measure), np.fmax(*changes)))

    def error_of_chance(self, cumulative_hazard: Callable[["Study"], Real]) -> Array:
        """Return the standard error of R and of Q, from whichever of them keeps its digits."""
        is_rare = cumulative_hazard(self) < math.log(2)

        def smaller(study: Study) -> Array:
            state = Survival(cumulative_hazard(study), None)
            return np.where(is_rare, state.unreliability, state.reliability)

        # However late, one more mission might have lasted.
        unseen = np.where(smaller(self) > 0, 0.0, np.where(is_rare, 0.0, 1 / self.missions))
        return np.asarray(np.maximum(self.standard_error(smaller), unseen))

    @property
    def samples(self) -> list[Histories]:
        """The simulated clusters that the block's reliability rests on."""
        curves = self.evaluator.solved([self.root]).values()
        return [sample for curve in curves for sample in curve.samples]

    @property
    def missions(self) -> float:
        """The fewest plain missions of any simulated cluster, or infinity if there is none."""
        return min((sample.missions for sample in self.samples), default=math.inf)

    def one_more_failure(self, age: float) -> Array:
        """Return the cumulative hazard that one more mission would add by failing after an age.

        The unlucky mission of `standard_error` fails at once, so it changes nothing after an age.
        There is a value for each position of a sweep.
        """
        ages = np.full(self.setting.size, age)
        down, up = (more.survival(ages) for more in self._batches([UNLUCKY, LUCKY]))
        with np.errstate(invalid="ignore"):
            return np.asarray(np.fmax(np.abs(down.cumulative_hazard - up.cumulative_hazard), 0))

    def require_time(self, time: float | None) -> float:
        """Return the time to evaluate at. Any will do for a block that does not age."""
        if time is None and self.depends_on_time:
            raise no_time(self.name)
        return time or 0.0

    def rows(self, slots: Sequence[int], times: Times) -> tuple[Array, Array]:
        """Return cumulative hazards and hazards, with a row for each slot and a column a time."""
        progress.report("evaluating")
        cumulative, hazard = self.evaluator.survival(slots, times)
        if len(times.offset) == 1 and self._is_among_others(slots):
            row = list(slots).index(self.root)
            cumulative[[row]], hazard[[row]] = self.evaluator.survival([self.root], times)
        if np.isnan(cumulative).any():
            raise self._undefined(times)
        if times.with_hazard and (spent := cumulative > _SPENT).any():
            summed = self._summed_slots
            hazard[spent & np.array([[slot not in summed] for slot in slots])] = np.nan
        if times.with_hazard and self.evaluator.batch is None and self.plan.graph.groups:
            self._blank_rough_hazards(slots, times, hazard)
        return cumulative, hazard

    def _blank_rough_hazards(self, slots: Sequence[int], times: Times, hazard: Array) -> None:
        """Make the hazards undefined that rest on too few simulated failures."""
        if self.method_of(slots) == "simulated":
            other = self.evaluator.on_batch(UNLUCKY).survival(slots, times)[1]
            is_sampled = np.array([[self.method_of([slot]) == "simulated"] for slot in slots])
            with np.errstate(invalid="ignore"):
                is_told = np.abs(other - hazard) < _MOST_DOUBT * np.abs(hazard)
            hazard[is_sampled & ~is_told] = np.nan

    def _is_among_others(self, slots: Sequence[int]) -> bool:
        """Return whether the block would be run by another program, with another last digit."""
        program = self.plan.program
        return self.root in slots and program(tuple(slots)) is not program((self.root,))

    @cached_property
    def _summed_slots(self) -> set[int]:
        """The results that are sums of elements' own hazards, which do not underflow."""
        summed: set[int] = set()
        for slot, step in enumerate(self.plan.steps):
            is_series = isinstance(step, GateStep) and step.is_series
            if not step.inputs or (is_series and summed.issuperset(step.inputs)):
                summed.add(slot)
        return summed

    def _undefined(self, times: Times) -> RelmodelError:
        """Return the error that names the innermost part with no value."""
        for slot, part in sorted(self.plan.owners.items()):
            if np.isnan(self.evaluator.survival([slot], times)[0]).any():
                return RelmodelError(
                    f"the reliability of {part.name} is beyond the range of the arithmetic",
                    "look for an age that cannot be survived, or a life with an extreme shape",
                )
        return RelmodelError(f"the reliability of {self.name} is undefined")

    def survival(self, times: Array, with_hazard: bool = False) -> Survival:
        """Return the block's own state at each of these times."""
        cumulative, hazard = self.rows([self.root], Times(times, 0.0, with_hazard))
        return Survival(cumulative[0], hazard[0] if with_hazard else None)

    def cumulative_hazards(self, slots: Iterable[int], time: float) -> dict[int, float]:
        """Return the cumulative hazard of each of these slots at one time."""
        # The last time's values are kept, as several parts of one result ask for them. They are
        # kept by the whole list, so that no digit depends on what was asked before.
        (last, known), chosen = self._last, tuple(sorted(set(slots)))
        known = known if last == time else {}
        if chosen and chosen not in known:
            known = {**known, chosen: self.rows(chosen, Times(np.array([time])))[0][:, 0].tolist()}
            self._last = time, known
        return dict(zip(chosen, known.get(chosen, ()), strict=True))

    def cumulative_hazard(self, time: float) -> float:
        """Return the block's cumulative hazard H = -ln R at one time."""
        return self.cumulative_hazards([self.root], time)[self.root]

    def level(self, time: float) -> float:
        """Return the cumulative hazard quickly, for a caller who asks for time after time."""
        if math.isnan(level := self.evaluator.level(self.root, time)):
            raise self._undefined(Times(np.array([time])))
        return level

    def describe_param(self, name: str) -> str:
        """Return a param's present value as text, with its unit."""
        return self.setting.described(name, self.definitions.units)
