"""The unavailability of a block in which some cluster can only be simulated.

Each such cluster is simulated apart, and the rest of the model is calculated around it. Where bins
of time cannot follow a cluster, or it has many outputs, the whole block is simulated instead.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import cast

import numpy as np

from relmodel.analysis.availability.averaging import mean_over_time
from relmodel.analysis.availability.calculated import SteadyState
from relmodel.analysis.availability.schedules import (
    instants_of_period,
    instants_until,
    schedules_under,
)
from relmodel.analysis.base.instance import Instance
from relmodel.analysis.base.study import Study
from relmodel.analysis.notes.sampling import out_of_budget
from relmodel.analysis.simulation.jackknife import (
    CHANGES,
    SimulatedFigure,
    figure_of_machine,
    simulated_figure,
)
from relmodel.analysis.simulation.simulator import Simulator
from relmodel.dynamic.simulation.profiles import FEW
from relmodel.dynamic.simulation.repaired import SimulatedCluster
from relmodel.dynamic.simulation.views import Figure, View
from relmodel.evaluation.evaluator import Evaluator
from relmodel.evaluation.question import Question
from relmodel.evaluation.steps import LifeStep
from relmodel.life.curve import Curve, Survival, Times
from relmodel.life.wrappers.tabulated import distinct
from relmodel.numerics import Array
from relmodel.support.errors import RelmodelError
from relmodel.support.estimate import Estimate
from relmodel.support.text import listing

# The error of averaging over time, as a part of the precision.
_PART_OF_PRECISION = 0.02
# Each stretch between instants is worked out in every view, so with more it is quicker to simulate.
_MOST_INSTANTS = 10_000


class SimulatedAvailability:
    """A block's chance of being down, in which simulated missions have a part.

    `evaluator` has the simulated clusters. Without one, the whole block is simulated.
    """

    def __init__(self, instance: Instance, study: Study, evaluator: Evaluator | None) -> None:
        self.instance, self.study, self.evaluator = instance, study, evaluator
        self.sampling = study.setting.sampling
        self.figures: dict[Figure, SimulatedFigure] = {}
        self.as_a_whole: set[Figure] = set()

    def point(self, time: float) -> Estimate:
        """Return the chance of being down at this time."""
        return self._figure(Figure("point", time)).down

    def mean(self, time: float) -> Estimate:
        """Return the part of the time until then that the block is down, on average."""
        return self._figure(Figure("mean", time)).down if time else self.point(time)

    def long_run(self) -> SteadyState:
        """Return the steady state, from missions that start in it."""
        figure = self._figure(Figure("long_run"))
        down = figure.down
        if not figure.profiles and down.standard_error == 0:
            down = Estimate.calculated(down.value, down.complement, "numerical")
        return SteadyState(down, figure.frequency.value)

    def _asked(self, time: float | None) -> dict[str, Figure]:
        """Return the figures of a result for this time that have been simulated, by name."""
        figures = {"the long run": Figure("long_run")}
        if time is not None:
            figures |= {"the availability at the end": Figure("point", time)}
            figures |= {"the mean availability": Figure("mean", time)}
        return {name: figure for name, figure in figures.items() if figure in self.figures}

    def notes(self, time: float | None) -> Iterator[str]:
        """Yield what was simulated for the figures at this time, and how."""
        asked = self._asked(time)
        if whole := [name for name, figure in asked.items() if figure in self.as_a_whole]:
            yield (
                f"For {listing(whole)}, all of {self.study.name} is simulated, as no other method "
                f"can follow its outages. The seed is {self.sampling.seed}."
            )
        if self.evaluator and len(whole) < len(asked):
            solved, owners = self.evaluator.solved([self.study.root]), self.study.plan.owners
            names = [
                owners[s].name for s, c in solved.items() if c.method == "simulated" and s in owners
            ]
            yield (
                f"Simulated apart with the seed {self.sampling.seed}, as no exact method reaches "
                f"them: {listing(names)}. The rest is calculated."
            )
        profiles = [p for figure in asked.values() for p in self.figures[figure].profiles]
        if any(profile.has_branched for profile in profiles):
            yield "The missions branch, to resolve outages however rare."
        if any(profile.figure.kind == "long_run" for profile in profiles):
            yield "Missions for the long run start with their parts worn as they are in it."

    def cautions(self, time: float | None) -> Iterator[str]:
        """Yield what makes the figures at this time less sure than was asked for."""
        figures = {name: self.figures[figure] for name, figure in self._asked(time).items()}
        estimated = [figure for figure in figures.values() if not figure.down.is_bound]
        if any(0 < profile.hits < FEW for figure in estimated for profile in figure.profiles):
            yield "some figures rest on few simulated outages, so their standard errors are rough"
        names = [name for name, figure in figures.items() if figure.is_out_of_budget]
        yield from out_of_budget(names, self.sampling)

    def _figure(self, figure: Figure) -> SimulatedFigure:
        if figure not in self.figures:
            with np.errstate(all="ignore"):
                self.figures[figure] = self._apart(figure) or self._whole(figure)
        return self.figures[figure]

    @cached_property
    def _simulator(self) -> Simulator:
        if self.study.name != self.study.graph.root:
            raise RelmodelError(
                f"{self.study.name} competes for spares in a way that can only be simulated as a "
                "whole",
                "put the target on the system",
            )
        return Simulator(self.instance, self.study.name)

    def _whole(self, figure: Figure) -> SimulatedFigure:
        profile = self._simulator.profiler.profile(figure)
        self.as_a_whole.add(figure)
        return figure_of_machine(profile, self.sampling)

    def _apart(self, figure: Figure) -> SimulatedFigure | None:
        if (evaluator := self.evaluator) is None:
            return None
        if figure.kind == "long_run":
            evaluator = evaluator.asking(Question.LONG_RUN)
        slot, solved = self.study.root, evaluator.solved([self.study.root])
        joints = dict.fromkeys(joint for curve in solved.values() for joint in curve.joints)
        clusters = [joint for joint in joints if isinstance(joint, SimulatedCluster)]
        if not all(cluster.fits(figure) for cluster in clusters):
            return None
        try:
            average = self._averager(evaluator, figure, clusters)
        except RelmodelError:
            return None  # The tests are too many to follow one by one.
        # What is calculated is the same in every view, so it is worked out once for them all.
        used = self.study.plan.schedule([slot, *(s for c in solved.values() for s in c.taken_in)])
        steps = self.study.plan.steps
        calculated = {
            s: _Remembered(evaluator.curve(s)) for s in used if isinstance(steps[s], LifeStep)
        }
        views = [
            evaluator.on_batch(cast(int, View(figure, change))).with_lives(calculated)
            for change in CHANGES
        ]

        def rows_at(times: Times) -> Array:
            times = times._replace(with_hazard=figure.kind == "long_run")
            return np.concatenate([_down_and_frequency(view, slot, times) for view in views])

        profiles = [cluster.profile(figure) for cluster in clusters]
        return simulated_figure(profiles, lambda: average(rows_at).reshape(-1, 2), self.sampling)

    def _averager(
        self, evaluator: Evaluator, figure: Figure, clusters: list[SimulatedCluster]
    ) -> Callable[[Callable[[Times], Array]], Array]:
        """Return what makes a figure of rows over time: their values then, or their means."""
        slot, tests = self.study.root, schedules_under(evaluator, self.study.root)
        if figure.kind == "point" or (figure.kind == "long_run" and not tests):
            time = figure.time if figure.kind == "point" else 1.0
            return lambda rows_at: rows_at(Times(np.array([time])))[:, 0]
        bins = [edges for cluster in clusters if (edges := cluster.bins(figure)) is not None]
        if figure.kind == "mean":
            breaks = distinct(evaluator.breakpoints([slot]))
            instants = instants_until(tests, figure.time, np.concatenate([breaks, *bins]))
        else:
            instants = instants_of_period(tests)
            repeats = [round(instants[-1] / edges[-1]) for edges in bins]
            if sum(n * len(edges) for n, edges in zip(repeats, bins, strict=True)) > _MOST_INSTANTS:
                raise RelmodelError("the bins of one period are too many")
            repeated = (
                np.add.outer(edges[-1] * np.arange(count), edges[:-1]).ravel()
                for count, edges in zip(repeats, bins, strict=True)
            )
            instants = instants_until([], instants[-1], np.concatenate([instants, *repeated]))
        if len(instants) > _MOST_INSTANTS:
            raise RelmodelError("the stretches are too many")
        landmarks = evaluator.landmarks([slot], instants[-1])
        tolerance = _PART_OF_PRECISION * self.sampling.precision
        return lambda rows_at: mean_over_time(rows_at, instants, landmarks, tolerance, controlled=2)


def _down_and_frequency(evaluator: Evaluator, slot: int, times: Times) -> Array:
    cumulative, hazard = evaluator.survival([slot], times)
    state = Survival(cumulative[0], hazard[0] if times.with_hazard else 0.0)
    return np.array([state.unreliability, state.density])


class _Remembered(Curve):
    """A curve that keeps its values at the last times asked for."""

    def __init__(self, curve: Curve) -> None:
        self._curve = curve
        self._last: tuple[bytes, Survival] | None = None

    def at(self, times: Times) -> Survival:
        key = times.offset.tobytes() + np.asarray(times.origin).tobytes() + bytes(times.with_hazard)
        if self._last is None or self._last[0] != key:
            self._last = key, self._curve.at(times)
        return self._last[1]
