"""How long repairs take, over all the repairs that a block needs."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from relmodel.analysis.base.study import Study
from relmodel.life.curve import Curve, Survival, Times
from relmodel.life.mean import mean_of
from relmodel.life.wrappers.stacks import kind_of, stacked
from relmodel.model.binding import bind_ageing
from relmodel.model.definitions import Element


class RepairTimes(NamedTuple):
    """How long a repair takes, over all the repairs of a block. None means no repairs."""

    mean: float | None = None
    longest: float | None = None  # of the quickest 95%
    chance: float | None = None  # of ending within the time asked about


class _AllRepairs(Curve):
    """A mixture of repair times, which may be thousands. Those of one kind are evaluated as one."""

    def __init__(self, weights: list[float], repairs: list[Curve]) -> None:
        kinds: dict[Hashable, list[int]] = {}
        for index, repair in enumerate(repairs):
            kinds.setdefault(kind_of(repair) or index, []).append(index)
        self._stacks = []
        for indices in kinds.values():
            alike = [repairs[index] for index in indices]
            stack = stacked(alike) if len(alike) > 1 else alike[0]
            self._stacks.append((np.array(weights)[indices], stack))

    def at(self, times: Times) -> Survival:
        rows = np.zeros((3, len(times.offset)))
        for weights, stack in self._stacks:
            rows += weights @ stack.at(times).rows().reshape(3, len(weights), -1)
        return Survival.of(rows[0], rows[1], rows[2] if times.with_hazard else None)


def repair_times(study: Study, within: float | None) -> RepairTimes:
    """Return the distribution of repair times, as a mixture of the elements' own.

    Each element's repair time counts by its failure rate, taken as 1 / MTTF.
    """
    rates: list[float] = []
    repairs: list[Curve] = []
    with np.errstate(all="ignore"):
        for part in study.graph.parts.values():
            if isinstance(part.definition, Element) and part.definition.attributes.repair:
                ageing = bind_ageing(part.definition, part.place.duties, None, study.setting)
                rate = part.place.total / mean_of(ageing.new or ageing.life)
                if rate and ageing.repair:
                    rates.append(rate)
                    repairs.append(ageing.repair)
        if not rates:
            return RepairTimes()
        weights = (np.array(rates) / sum(rates)).tolist()
        mean = sum(
            weight * mean_of(repair) for weight, repair in zip(weights, repairs, strict=True)
        )
        blend = _AllRepairs(weights, repairs)
        chance = None
        if within is not None:
            chance = blend.at(Times(np.array([within]))).unreliability.item()
        # One repair in 20 is still going on when the cumulative hazard is ln 20.
        return RepairTimes(mean, blend.time_at(np.log([20.0])).item(), chance)
