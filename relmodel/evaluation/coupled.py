"""The curve of a block whose groups share things with each other or with the rest of it.

By the law of total probability, with c a combination of the states of the clusters' outputs:

    R(t) = sum over c of P(c at t) * R(t | c)

The clusters' solvers give P, and the block's decision diagram gives R(t | c).
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from relmodel.dynamic.joint import JointStates, Pattern, PatternProbabilities
from relmodel.dynamic.simulation.moves import too_many_patterns
from relmodel.evaluation.conditioning import ClusterLevels, ConditionedDiagram
from relmodel.evaluation.groups import SolvedCurve, probabilities_at
from relmodel.evaluation.results import Results
from relmodel.evaluation.steps import CoupledStep
from relmodel.evaluation.watching import Fatality, Watch
from relmodel.life.curve import Survival, Times
from relmodel.numerics import Real
from relmodel.support import limits

_VALUES_AT_ONCE = 1_000_000


class CoupledCurve(SolvedCurve):
    """The result of a `CoupledStep`: a decision diagram, some of whose variables are dependent."""

    def __init__(self, results: Results, slot: int, step: CoupledStep) -> None:
        super().__init__(results, slot)
        self.step, self._rooted = step, step.rooted.trimmed()
        self.diagram, self.root = self._rooted
        used = [(level, step.levels[level]) for level, _ in self.diagram.levels()][::-1]
        self._slot_at = {level: entry for level, entry in used if isinstance(entry, int)}
        self._level_of = {entry: level for level, entry in used if isinstance(entry, str)}
        self._slots = list(dict.fromkeys(self._slot_at.values()))
        outputs = {roots: [n for n in roots if n in self._level_of] for roots in step.clusters}
        self.outputs = {roots: names for roots, names in outputs.items() if names}

    @property
    def taken_in(self) -> Sequence[int]:
        return self._slots

    def is_fatal(self, names: list[str], pattern: Pattern) -> bool:
        """Tell whether the block fails with some outputs in this pattern, though all else works."""
        return self._fatality(Watch.of_outputs((), names))(pattern)

    def _positions(self, watch: Watch) -> dict[int, int]:
        """Return the position of the watched part that decides each of a cluster's levels."""
        levels = self._level_of
        return {levels[name]: place for name, place in watch.positions.items() if name in levels}

    def _fatality(self, watch: Watch) -> Fatality:
        if not self.step.is_coherent:
            return Fatality()
        return Fatality.of(self._rooted, self._positions(watch))

    @cached_property
    def _watches(self) -> list[Watch]:
        """What to watch in each cluster. Only a Markov chain gains by watching higher blocks."""
        results = self.results.single(0) if self.results.setting.swept else self.results
        higher = dict(self.step.higher)
        return [
            higher[roots]
            if roots in higher and results.cluster(roots).has_constant_rates(with_repair=False)
            else Watch.of_outputs(roots, names)
            for roots, names in self.outputs.items()
        ]

    @cached_property
    def joints(self) -> list[JointStates]:
        return [
            self.results.joint(self.slot, watch.roots, watch.parts, self._fatality(watch))
            for watch in self._watches
        ]

    @cached_property
    def _conditioned(self) -> ConditionedDiagram:
        pairs = zip(self.joints, self._watches, strict=True)
        clusters = [ClusterLevels(joint.patterns, self._positions(watch)) for joint, watch in pairs]
        diagram = ConditionedDiagram(self._rooted, clusters, self.step.is_coherent)
        if diagram.most_cases > limits.JOINT_STATES:
            raise too_many_patterns(self.results.plan.owners[self.slot].name)
        return diagram

    @property
    def breakpoints(self) -> tuple[Real, ...]:
        return tuple(p for slot in self._slots for p in self.results.curve(slot).breakpoints)

    @property
    def is_alone(self) -> bool:
        """Whether it fails just when its one cluster reaches a fatal state."""
        return not self._slots and len(self.outputs) == 1 and self.step.is_coherent

    @property
    def mean(self) -> Real | None:
        return self.joints[0].mean if self.is_alone else None

    def at(self, times: Times) -> Survival:
        diagram, results = self._conditioned, self.results
        size = max(1, _VALUES_AT_ONCE // (diagram.values_for_time + len(self.step.levels)))
        clusters = [probabilities_at(joint, times, results.batch) for joint in self.joints]
        parts = []
        for chosen in (slice(first, first + size) for first in range(0, len(times.offset), size)):
            inputs = self._inputs(results.take(chosen), times.select(chosen))
            parts.append(diagram.rows(inputs, [_columns(cluster, chosen) for cluster in clusters]))
        works, fails, density = np.concatenate(parts, axis=1)
        return Survival.of(works, fails, density if times.with_hazard else None)

    def _inputs(self, results: Results, times: Times) -> Survival:
        """Return the state of each level that is independent, and zeros for the others."""
        cumulative, hazard = results.survival(self._slots, times)
        row_of = {slot: row for row, slot in enumerate(self._slots)}
        levels, rows = list(self._slot_at), [row_of[slot] for slot in self._slot_at.values()]
        table = np.zeros((2, len(self.step.levels), len(times.offset)))
        table[0, levels] = cumulative[rows]
        if times.with_hazard:
            table[1, levels] = hazard[rows]
        return Survival(table[0], table[1] if times.with_hazard else None)


def _columns(cluster: PatternProbabilities, chosen: slice) -> PatternProbabilities:
    flows = {rows: flow[chosen] for rows, flow in cluster.flows.items()}
    return PatternProbabilities(cluster.chances[:, chosen], flows)
