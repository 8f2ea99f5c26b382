"""What the curve of a group may ask of the evaluator that it belongs to.

A group works out its members itself, so it calls back. This interface is all that it sees.
"""

from collections.abc import Sequence
from typing import Protocol, Self

import numpy as np

from relmodel.dynamic.assembly import PartOutput
from relmodel.dynamic.cluster import Cluster
from relmodel.dynamic.joint import JointStates
from relmodel.dynamic.problems import IsFatal, Problem, Solution
from relmodel.dynamic.views import Batch
from relmodel.evaluation.plan import Plan
from relmodel.evaluation.steps import OPAQUE, GroupStep
from relmodel.life.curve import Curve, Times
from relmodel.life.landmarks import Landmarks
from relmodel.model.setting import Setting
from relmodel.numerics import Array, Indices
from relmodel.support.estimate import Method


class Results(Protocol):
    """The results of a plan's steps, by their slots, for one setting and one question."""

    plan: Plan
    setting: Setting
    batch: Batch | None  # the batch of missions that all simulated results are taken from

    def curve(self, slot: int) -> Curve:
        """Return one result as a function of time."""

    def survival(self, slots: Sequence[int], times: Times) -> tuple[Array, Array]:
        """Return cumulative hazards and hazards, with a row for each slot and a column a time."""

    def method(self, *slots: int) -> Method:
        """Return the least exact of the methods behind these results."""

    def has_repair(self, slot: int) -> bool:
        """Tell whether repair counts in a result, so that it can rise as well as fall."""

    def landmarks(self, slots: Sequence[int], until: float = np.inf) -> Landmarks:
        """Find where these results change fast, at least up to `until`. They must not be swept."""

    def resolution(self, slots: Sequence[int]) -> float:
        """Return that of the landmarks; in a sweep, the least at the ends of the params' ranges."""

    def swept_params(self, slot: int) -> list[str]:
        """Name the swept params that a result depends on."""

    def take(self, positions: Indices | slice) -> Self:
        """Return the results for some positions of the sweep."""

    def single(self, position: int) -> Self:
        """Return the results for one position of the sweep, which is then no sweep."""

    def cluster(self, roots: tuple[str, ...]) -> Cluster:
        """Return the cluster under these roots."""

    def solve(self, problem: Problem) -> Solution:
        """Solve a problem by the first method in the table of solvers that fits it."""

    def group(self, slot: int, step: GroupStep) -> Solution:
        """Solve a cluster for the one group that a step asks about."""

    def joint(
        self, slot: int, roots: tuple[str, ...], watched: Sequence[PartOutput], is_fatal: IsFatal
    ) -> JointStates:
        """Solve a cluster for the joint states of some of its roots. `slot` keys the solution."""


class ModulesOf:
    """The modules of a plan by their names, as the solvers ask about them."""

    def __init__(self, results: Results) -> None:
        self._results, self._plan = results, results.plan

    def slot(self, name: str) -> int:
        """Return the slot of a module's result."""
        return self._plan.slots[name]

    def curve(self, name: str) -> Curve:
        """Return a module's life while it runs."""
        return self._results.curve(self.slot(name))

    def method(self, name: str) -> Method:
        """Return the method by which a module's life is known."""
        return self._results.method(self.slot(name))

    def holds_a_group(self, name: str) -> bool:
        """Tell whether a module's life comes from a solver."""
        schedule = self._plan.schedule([self.slot(name)])
        return any(isinstance(self._plan.steps[slot], OPAQUE) for slot in schedule)
