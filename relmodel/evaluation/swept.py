"""The result of a group or a coupled block in a sweep, where its numbers are arrays."""

from functools import cached_property

import numpy as np

from relmodel.dynamic.sweeps import OneAtATimeError
from relmodel.evaluation.coupled import CoupledCurve
from relmodel.evaluation.groups import GroupCurve, SolvedCurve
from relmodel.evaluation.results import Results
from relmodel.evaluation.steps import CoupledStep, GroupStep
from relmodel.life.curve import Survival, Times
from relmodel.life.landmarks import Landmarks
from relmodel.numerics import Real
from relmodel.support.estimate import Method, least_exact


def over_clusters(results: Results, slot: int, step: GroupStep | CoupledStep) -> SolvedCurve:
    """Return the curve of a step that rests on the solutions of clusters."""
    if isinstance(step, GroupStep):
        return GroupCurve(results, slot, step)
    return CoupledCurve(results, slot, step)


class SweptCurve(SolvedCurve):
    """A group or a coupled block whose numbers are arrays.

    Where each cluster that the sweep changes is a small Markov chain, all positions are solved at
    once. Otherwise each distinct set of values is solved by itself.
    """

    def __init__(self, results: Results, slot: int, step: GroupStep | CoupledStep) -> None:
        super().__init__(results, slot)
        self.step = step

    @cached_property
    def at_once(self) -> SolvedCurve | None:
        """The curve for all the positions together, if there is one."""
        curve = over_clusters(self.results, self.slot, self.step)
        try:
            with np.errstate(all="ignore"):
                return curve if curve.method != "simulated" else None
        except OneAtATimeError:
            return None

    @cached_property
    def method(self) -> Method:
        if self.at_once:
            return least_exact([self.at_once.method, self.results.method(*self.at_once.taken_in)])
        ends = {0, self.results.setting.size - 1}
        return least_exact(self.results.single(end).method(self.slot) for end in ends)

    @property
    def mean(self) -> Real | None:
        if self.at_once:
            return self.at_once.mean
        means = []
        for position in range(self.results.setting.size):
            if (mean := self.results.single(position).curve(self.slot).mean) is None:
                return None
            means.append(mean)
        return np.array(means, dtype=float)

    def landmarks(self, until: float = np.inf) -> Landmarks:
        raise AssertionError("each set of values has landmarks of its own")

    def at(self, times: Times) -> Survival:
        return self.at_once.at(times) if self.at_once else self.one_setting_at_a_time(times)
