"""These spaces fit any groups and targets, because they build the model for each make-up."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from relmodel.allocation.redundancy.groups import ChooseGroup, Counts, decided
from relmodel.allocation.redundancy.problem import Moment, RedundancyProblem
from relmodel.allocation.redundancy.resources import Amounts
from relmodel.allocation.redundancy.search import Design
from relmodel.allocation.redundancy.simulated import (
    require_no_simulated_choice,
    scatter_would_decide,
)
from relmodel.allocation.redundancy.space import Space, Work
from relmodel.analysis.base.instance import Instance
from relmodel.analysis.simulated_clusters import is_simulated_whole, study_for
from relmodel.analysis.targets.verdicts import judge
from relmodel.model.definitions import Target
from relmodel.numerics import Array, Indices

# The work of one part of the graph, and how many parts an integral or a standby group is worth.
_PART, _SOLVING = 400, 100


class RebuildingSpace(Space):
    """This scores make-ups by the hazards of the model that each one gives."""

    def __init__(
        self,
        problem: RedundancyProblem,
        instance: Instance,
        groups: Sequence[ChooseGroup],
        allowed: Mapping[Moment, float],
    ) -> None:
        """Take the `groups` that `instance` has left to decide, which must be all of them."""
        super().__init__(groups, problem.ledger, np.array(list(allowed.values())))
        self._problem, self._instance, self._moments = problem, instance, list(allowed)
        self._is_monotone, self._integrals = problem.is_monotone(()), 0
        self._known: dict[tuple[tuple[int, ...], ...], list[float]] = {}

    def _measure(self, instance: Instance) -> list[float]:
        studies = [(instance.study(block), time) for block, time in self._moments]
        for study, _ in studies:
            require_no_simulated_choice(study, self._problem.choices)
        return [study.cumulative_hazard(time) for study, time in studies]

    def _score(self, counts: Sequence[Counts], work: Work) -> list[float]:
        key = tuple(map(tuple, counts))
        if key not in self._known:
            instance = decided(self._instance, self.groups, counts)
            graph, runs = instance.graph(self._problem.block), len(self.allowed) + self._integrals
            size = len(graph.parts) * (1 + runs) / 2 + len(instance.definitions.things) / 20
            work.spend(_PART * (size + _SOLVING * (self._integrals + len(graph.groups))))
            self._known[key] = self._measure(instance)
        return self._known[key]

    def scores(self, level: int, picks: Indices, sums: Array, slack: Amounts, work: Work) -> Array:
        """Give each open group, of every candidate at once, the most copies that it can afford."""
        scores = np.zeros((len(slack), len(self.allowed)))
        if level < len(self.groups) and not self._is_monotone:
            return scores
        extras = [amounts - amounts.min(axis=0) for amounts in self.amounts[level:]]
        for row, spare in enumerate(slack):
            work.spend(_PART + sum(map(len, extras)) / 10)
            fitting = [
                group.options[(extra <= spare).all(axis=1)]
                for group, extra in zip(self.groups[level:], extras, strict=True)
            ]
            if all(map(len, fitting)):
                fullest = [options.max(axis=0).tolist() for options in fitting]
                scores[row] = self._score([*self.counts(picks[row]), *fullest], work)
            else:
                scores[row] = math.inf
        return scores


class JudgingSpace(RebuildingSpace):
    """This judges the whole model. A target's score is failures predicted over those allowed."""

    def __init__(self, problem: RedundancyProblem, targets: Sequence[Target]) -> None:
        moment = {(problem.block, problem.time): math.inf}
        super().__init__(problem, problem.instance, problem.groups, moment)
        self.allowed = np.append(self.allowed, [problem.leeway] * len(targets))
        self._targets, self._is_monotone = targets, problem.is_monotone(targets)
        self._integrals = sum(target.measure not in problem.AT_A_TIME for target in targets)
        if problem.probe.study(problem.block).is_simulated:
            self._integrals += len(targets)  # Its error takes about as many evaluations as one.

    def _measure(self, instance: Instance) -> list[float]:
        verdicts = [judge(instance, target, self._problem.default_time) for target in self._targets]
        for target, verdict in zip(self._targets, verdicts, strict=True):
            if verdict.method == "simulated":
                study = instance.study(target.block)
                if is_simulated_whole(instance, study, target.measure, verdict.time):
                    raise scatter_would_decide(study.name)
                study = study_for(study, target.measure, verdict.time)
                require_no_simulated_choice(study, self._problem.choices)
        ratios = (math.exp(min(verdict._excess, 700)) for verdict in verdicts)
        return [*super()._measure(instance), *ratios]

    def confirm(self, estimated: Design, work: Work) -> Design | None:
        """Return a design from another search with its true hazard, if it meets the targets."""
        scores = self._score(estimated.counts, work)
        return estimated._replace(hazard=scores[0]) if (self.allowed >= scores).all() else None
