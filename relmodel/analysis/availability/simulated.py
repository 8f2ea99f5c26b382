"""The unavailability of a block in which some cluster can only be simulated.

Each such cluster is simulated apart, and the rest of the model is calculated around it. Where bins
of time cannot follow a cluster, or it has many outputs, the whole block is simulated instead.
"""

import math
import threading
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from relmodel.analysis.availability.apart import simulated_apart
from relmodel.analysis.availability.calculated import CalculatedAvailability, SteadyState
from relmodel.analysis.base.instance import Instance
from relmodel.analysis.base.study import Study
from relmodel.analysis.notes.sampling import out_of_budget
from relmodel.analysis.simulation.jackknife import SimulatedFigure, figure_of_machine
from relmodel.analysis.simulation.simulator import Simulator
from relmodel.dynamic.simulation.profiles import FEW
from relmodel.dynamic.solvers.steady import SteadyStates
from relmodel.dynamic.views import Figure
from relmodel.evaluation.evaluator import Evaluator
from relmodel.support.errors import RelmodelError
from relmodel.support.estimate import Estimate
from relmodel.support.text import listing


class SimulatedAvailability:
    """A block's chance of being down, in which simulated missions have a part.

    `rest` has the calculation around those clusters. Without one, the whole block is simulated.
    """

    def __init__(
        self, instance: Instance, study: Study, rest: CalculatedAvailability | None
    ) -> None:
        self.instance, self.study, self.rest = instance, study, rest
        self.sampling = study.setting.sampling
        self.figures: dict[Figure, SimulatedFigure] = {}
        self.as_a_whole: set[Figure] = set()
        self._lock = threading.Lock()

    def point(self, time: float) -> Estimate:
        """Return the chance of being down at this time."""
        return self._figure(Figure("point", time)).down

    def mean(self, time: float) -> Estimate:
        """Return the part of the time until then that the block is down, on average."""
        return self._figure(Figure("mean", time)).down if time else self.point(time)

    def long_run(self) -> SteadyState:
        """Return the steady state. Some clusters that must be simulated have one in closed form."""
        with np.errstate(all="ignore"):
            if self.rest and self.rest.settled.method(self.study.root) != "simulated":
                return self.rest.long_run()
        figure = self._figure(Figure("long_run"))
        return SteadyState(figure.down, figure.frequency.value)

    def frequency(self) -> Estimate | None:
        """Return the frequency of failure in the long run, if it has been simulated."""
        figure = self.figures.get(Figure("long_run"))
        return None if figure is None or math.isnan(figure.frequency.value) else figure.frequency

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
        if self.rest and len(whole) < len(asked):
            evaluator = self.rest.settled if time is None else self.rest.evaluator
            solved, owners = evaluator.solved([self.study.root]), self.study.plan.owners
            slots = (slot for slot, curve in solved.items() if curve.method == "simulated")
            names = listing([owners[slot].name for slot in slots if slot in owners])
            yield (
                f"Simulated apart with the seed {self.sampling.seed}, as no exact method reaches "
                f"them: {names}. The rest is calculated."
            )
        if self.rest and Figure("long_run") not in self.as_a_whole:
            yield from self._calculated_long_runs(self.rest.settled)
        profiles = [p for figure in asked.values() for p in self.figures[figure].profiles]
        if any(profile.has_branched for profile in profiles):
            yield "The missions branch, to resolve outages however rare."
        if any(profile.figure.kind == "long_run" for profile in profiles):
            yield "Missions for the long run start with their parts worn as they are in it."

    def _calculated_long_runs(self, settled: Evaluator) -> Iterator[str]:
        names, owners = dict[str, list[str]](), self.study.plan.owners
        for slot, curve in settled.solved([self.study.root]).items():
            for joint in curve.joints:
                if isinstance(joint, SteadyStates) and slot in owners:
                    names.setdefault(joint.basis, []).append(owners[slot].name)
        for basis, groups in names.items():
            which = "each of " if len(groups) > 1 else ""
            yield f"The long run of {which}{listing(groups)} comes from {basis}."

    def cautions(self, time: float | None) -> Iterator[str]:
        """Yield what makes the figures at this time less sure than was asked for."""
        figures = {name: self.figures[figure] for name, figure in self._asked(time).items()}
        estimated = [figure for figure in figures.values() if not figure.down.is_bound]
        if any(0 < profile.hits < FEW for figure in estimated for profile in figure.profiles):
            yield "some figures rest on few simulated outages, so their standard errors are rough"
        names = [name for name, figure in figures.items() if figure.is_out_of_budget]
        yield from out_of_budget(names, self.sampling)
        if self.rest:
            yield from self.rest.cautions()

    def _figure(self, figure: Figure) -> SimulatedFigure:
        # A figure adds missions to its clusters, so two threads must not work on it at once.
        with self._lock, np.errstate(all="ignore"):
            if figure not in self.figures:
                apart = simulated_apart(self.rest, figure) if self.rest else None
                self.figures[figure] = apart or self._whole(figure)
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
