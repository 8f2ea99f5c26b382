"""The results of groups as curves, whichever solver they come from."""

from collections.abc import Sequence
from functools import cached_property
from typing import cast

import numpy as np

from relmodel.dynamic.joint import JointStates, PatternProbabilities, SimulatedStates
from relmodel.dynamic.simulation.monte_carlo import Histories, MonteCarloSolver
from relmodel.dynamic.sweeps import SweptStates
from relmodel.dynamic.views import Batch
from relmodel.evaluation.landmarks import searched
from relmodel.evaluation.results import Results
from relmodel.evaluation.steps import GroupStep
from relmodel.life.curve import Curve, Survival, Times
from relmodel.life.landmarks import Landmarks
from relmodel.numerics import Real
from relmodel.support.estimate import Method, least_exact


class SolvedCurve(Curve):
    """A result that comes from a solver, and not from the results of its members."""

    def __init__(self, results: Results, slot: int) -> None:
        self.results, self.slot = results, slot

    @property
    def joints(self) -> list[JointStates]:
        """The solved clusters that it rests on."""
        return []

    @property
    def samples(self) -> list[Histories]:
        """The missions of each simulated cluster that it rests on."""
        return [joint.histories for joint in self.joints if isinstance(joint, MonteCarloSolver)]

    @property
    def method(self) -> Method:
        """Its own method, whatever that of the results that it takes in."""
        return least_exact(joint.method for joint in self.joints)

    @property
    def taken_in(self) -> Sequence[int]:
        """The slots of the results that it uses as they are."""
        return ()

    def landmarks(self, until: float = np.inf) -> Landmarks:
        if self.results.has_repair(self.slot) or self.method == "simulated":
            return self.results.landmarks(self.taken_in, until)
        return self._landmarks

    @cached_property
    def _landmarks(self) -> Landmarks:
        inside = self.results.landmarks(self.results.plan.steps[self.slot].inputs)
        if self.joints and all(joint.is_broad for joint in self.joints):
            return inside
        return Landmarks.of_all([inside, searched(self, inside)])

    def one_setting_at_a_time(self, times: Times) -> Survival:
        """Evaluate a sweep by solving each distinct set of values by itself."""
        swept = self.results.setting.swept
        columns = [side for name in self.results.swept_params(self.slot) for side in swept[name]]
        _, firsts, back = np.unique(
            np.array(columns), axis=1, return_index=True, return_inverse=True
        )
        cumulative, hazard = np.empty((2, len(times.offset)))
        for number, first in enumerate(firsts):
            chosen = np.flatnonzero(back.ravel() == number)
            state = self.results.single(first).curve(self.slot).at(times.select(chosen))
            cumulative[chosen] = state.cumulative_hazard
            hazard[chosen] = state.hazard
        return Survival(cumulative, hazard if times.with_hazard else None)


def probabilities_at(joint: JointStates, times: Times, batch: Batch | None) -> PatternProbabilities:
    """Evaluate a solved cluster once at each distinct time, or count one batch of its missions."""
    if joint.method == "simulated":
        return cast(SimulatedStates, joint).at(times, batch)
    # An origin tells apart the instants just before a proof test and just after it.
    if isinstance(joint, SweptStates) or np.any(times.origin):
        return joint.at(times)
    unique, back = np.unique(times.value, return_inverse=True)
    chances, flows = joint.at(times._replace(offset=unique, origin=0.0))
    return PatternProbabilities(chances[:, back], {rows: f[back] for rows, f in flows.items()})


class WatchedCurve(Curve):
    """The one part that a solved cluster watches. With repair, this is its availability."""

    def __init__(self, joint: JointStates, batch: Batch | None = None) -> None:
        self.joint, self.batch = joint, batch

    @property
    def mean(self) -> Real | None:
        return self.joint.mean

    def at(self, times: Times) -> Survival:
        chances, flows = probabilities_at(self.joint, times, self.batch)
        is_up = np.array([False, *(pattern[0] for pattern in self.joint.patterns)])
        leaving = (flow for (source, _), flow in flows.items() if is_up[source])
        density = sum(leaving, np.zeros(len(times.offset)))
        works, fails = chances[is_up].sum(axis=0), chances[~is_up].sum(axis=0)
        return Survival.of(works, fails, density if times.with_hazard else None)


def as_curve(solution: Curve | JointStates, batch: Batch | None) -> Curve:
    """Return a solver's answer for one group as a curve."""
    return WatchedCurve(solution, batch) if isinstance(solution, JointStates) else solution


class GroupCurve(SolvedCurve):
    """The result of a `GroupStep`. Its cluster is solved when the result is first needed."""

    def __init__(self, results: Results, slot: int, step: GroupStep) -> None:
        super().__init__(results, slot)
        self.step = step

    @cached_property
    def _curve(self) -> Curve:
        return as_curve(self.results.group(self.slot, self.step), self.results.batch)

    @property
    def joints(self) -> list[JointStates]:
        return [self._curve.joint] if isinstance(self._curve, WatchedCurve) else []

    @property
    def mean(self) -> Real | None:
        return self._curve.mean

    def at(self, times: Times) -> Survival:
        return self._curve.at(times)
