"""An independent group is a module, which acts on any structure as one probability.

Each group is replaced by an element whose unreliability is a swept param, so one compiled plan
scores many make-ups at once.
"""

from collections.abc import Sequence

import numpy as np

from relmodel.allocation.redundancy.groups import ChooseGroup
from relmodel.allocation.redundancy.pareto import undominated
from relmodel.allocation.redundancy.resources import Amounts, ResourceLedger
from relmodel.allocation.redundancy.space import Space, Work
from relmodel.analysis.base.instance import Instance
from relmodel.analysis.base.study import Study
from relmodel.evaluation.evaluator import Evaluator
from relmodel.life.curve import Probability, Times
from relmodel.life.distributions.fixed import Fixed
from relmodel.model.definitions import Attributes, Element, NamedLife
from relmodel.model.expressions import Parameter
from relmodel.model.substitution import stand_in, stand_in_name, substitute
from relmodel.numerics import Array, Indices

# The work of one step of a plan: for each make-up, and for each call.
_EACH, _CALL = 0.2, 500


def _param(group: ChooseGroup) -> str:
    return stand_in_name("unreliability", group.name)


def standing_in(
    instance: Instance, groups: Sequence[ChooseGroup], perfect: Sequence[ChooseGroup]
) -> Instance:
    """Return the model with a perfect element for each group. Those for `groups` can be swept."""
    elements, params = [], []
    for group in (*groups, *perfect):
        name, span, attributes = _param(group), group.block.span, group.block.attributes
        params.append(stand_in(name, span, 0))
        life = NamedLife(Fixed, {"unreliability": Parameter(name)})
        kept = Attributes(importance=attributes.importance, shared=attributes.shared)
        elements.append(Element(group.name, span, life, kept))
    definitions, setting = substitute(instance.definitions, instance.setting, elements, params)
    swept = {_param(group): np.zeros(1) for group in groups}
    return instance.with_definitions(definitions, setting.with_overrides(swept))


class ModuleSpace(Space):
    """This scores make-ups by sweeping the groups' probabilities through the model's plan."""

    first_width = 32

    def __init__(
        self,
        groups: Sequence[ChooseGroup],
        ledger: ResourceLedger,
        allowed: Array,
        studies: Sequence[tuple[Study, float]],
        hazards: Sequence[Array],
    ) -> None:
        """Take a study of `standing_in`, a time and a column of `hazards` for each score."""
        super().__init__(groups, ledger, allowed)
        self._studies, self._hazards = studies, self.keep_undominated(hazards)
        self._size = sum(len(study.plan.steps) + study.plan.nodes for study, _ in studies)

    def _affordable(self, index: int, score: int, slack: Amounts) -> Array:
        """Return a hazard that the group cannot get below, even if it takes all the slack."""
        hazards, floor = self._hazards[index][:, score], np.zeros(len(slack))
        for amounts, spare in zip(self.amounts[index].T, slack.T, strict=True):
            rows = undominated(hazards, [amounts])[::-1]
            last = np.searchsorted(amounts[rows] - amounts[rows[0]], spare, side="right") - 1
            floor = np.maximum(floor, hazards[rows][last])
        return floor

    def scores(self, level: int, picks: Indices, sums: Array, slack: Amounts, work: Work) -> Array:
        work.spend(self._size * (_CALL + _EACH * len(slack)))
        scores = np.empty((len(slack), len(self._studies)))
        for score, (study, time) in enumerate(self._studies):
            setting = study.setting.take(slice(None))
            for index, group in enumerate(self.groups):
                if index < level:
                    hazard = self._hazards[index][picks[:, index], score]
                else:
                    hazard = self._affordable(index, score, slack)
                setting.swept[_param(group)] = Probability(-np.expm1(-hazard), np.exp(-hazard))
            evaluator = Evaluator(study.plan, setting, study.evaluator)
            times = Times(np.full(len(slack), time))
            scores[:, score] = evaluator.survival([study.root], times)[0][0]
        return scores
