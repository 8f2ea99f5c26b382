"""A method is given one block, its units' predicted hazards, and how far each may move.

Each free unit's factor lies between a floor, which comes from its `achievable`, and a ceiling,
which comes from the targets on inner blocks.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from relmodel.allocation.scaler import Scaler
from relmodel.allocation.units import IsUnit, is_marked, tied_elements, under
from relmodel.analysis.base.instance import Instance
from relmodel.analysis.base.study import Study
from relmodel.life.curve import Survival
from relmodel.model.definitions import Block
from relmodel.model.expressions import product_of
from relmodel.numerics.root_finding import LOWEST, log_ratio, loosest
from relmodel.structure.parts import Part
from relmodel.support.errors import ModelError
from relmodel.support.text import listing

# What multiplies each unit's predicted cumulative hazard, by its name.
Factors: TypeAlias = dict[str, float]

# Past this cumulative hazard an element has as good as failed at the start, even as a spare.
_CERTAIN = 1e100
# To make up for held elements, others are asked for at most this many times their own share.
# Otherwise a block that cannot reach its figure would ask its other members to be perfect.
MOST_MADE_UP = 10


class SharingRule(NamedTuple):
    """A method's allocations from strict to loose, along one number that is called the level.

    The level is the logarithm of a hazard or of a factor, as suits the method.
    """

    factors: Callable[[float], Factors]
    guess: Callable[[float], float]  # a level to try first, given ln(allowed / predicted hazard)
    # The block's cumulative hazard as the method reckons it, where that is not the true one.
    reckoned: Callable[[Factors], float] | None = None
    notes: tuple[str, ...] = ()


class Restrictions(NamedTuple):
    """This says which things are units, and what keeps them from moving.

    `settled` holds the factors that the targets on inner blocks need; none may be loosened.
    `simulated` names the elements of simulated clusters, which are among the `locked`.
    """

    locked: set[str]
    settled: Factors
    is_unit: IsUnit = is_marked
    only_improves: bool = False
    simulated: frozenset[str] = frozenset()


def scaled(instance: Instance, factors: Mapping[str, float]) -> Instance:
    """Return the model with its elements' cumulative hazards multiplied by these factors."""
    earlier = instance.setting.factors
    combined = earlier | {name: earlier.get(name, 1.0) * f for name, f in factors.items()}
    return instance.with_setting(instance.setting.with_factors(combined))


def hazards(study: Study, time: float, names: Sequence[str] | None = None) -> dict[str, float]:
    """Return the cumulative hazard of each part by itself, or NaN where the plan has none."""
    names = list(study.graph.parts) if names is None else names
    known = study.plan.figures
    by_slot = study.cumulative_hazards((known[name] for name in names if name in known), time)
    return {name: by_slot[known[name]] if name in known else math.nan for name in names}


def operating_time(study: Study, part: Part, time: float) -> float:
    """Return how much of this time a part operates, under its duty and those of its blocks."""
    duty = part.definition.attributes.duty
    duties = part.place.duties if duty is None else (*part.place.duties, duty)
    return time * study.setting.scalar(product_of(*duties)) if duties else time


class SharingProblem:
    """One block to allocate, with its units and the limits on their factors.

    `units` has the parts of every unit, and `free` those of each unit that may move. A free unit
    that is a block has a problem of its own in `inner`, which shares its figure out inside it.
    """

    def __init__(
        self, instance: Instance, block: str | None, time: float, restrictions: Restrictions
    ) -> None:
        self.instance, self.block, self.time = instance, block, time
        self.restrictions = restrictions
        # Only `unheld` has any. It sets limits, for which a rough figure of a cluster will do.
        self.unsolved = restrictions.simulated - restrictions.locked
        self.study = study = instance.study(block)
        self.predicted = hazards(study, time)
        self.things = instance.definitions.things
        self.top = study.graph.parts[study.name].definition.name
        self.units: dict[str, list[Part]] = {
            thing.name: [] for thing in under(self.things, self.top, restrictions.is_unit)
        }
        for part in study.graph.parts.values():
            if part.definition.name in self.units and part.name == part.place.name:
                self.units[part.definition.name].append(part)
        self.free: dict[str, list[Part]] = {}
        self.inner: dict[str, SharingProblem] = {}
        for name, parts in self.units.items():
            moving = [part for part in parts if 0 < self.predicted[part.name] < math.inf]
            if not moving or name in restrictions.locked:
                continue
            if isinstance(self.things[name], Block):
                inner = SharingProblem(
                    instance, name, time, restrictions._replace(is_unit=is_marked)
                )
                if not inner.free:
                    continue
                self.inner[name] = inner
            self.free[name] = moving
        self._tied = tied_elements(self.things)
        self.floors, self.ceilings = self._limits()

    def unheld(self) -> "SharingProblem":
        """Return the same problem as it would be were nothing locked, limited or settled."""
        graph = self.study.graph
        negated = {graph.parts[name].definition.name for name in graph.negated}
        other = SharingProblem(
            self.instance,
            self.block,
            self.time,
            self.restrictions._replace(locked=negated, settled={}, only_improves=False),
        )
        other.floors = dict.fromkeys(other.free, 0.0)
        return other

    def hazard(self, name: str) -> float:
        """Return a free unit's predicted hazard, which is that of its hardest-worked copy."""
        return max(self.predicted[part.name] for part in self.free[name])

    def _limits(self) -> tuple[Factors, Factors]:
        """Return the least and the greatest factor that each free unit may get."""
        floors = {name: self._achievable(name) for name in self.free}
        ceilings = {name: self.restrictions.settled.get(name, math.inf) for name in self.free}
        for names in (names & floors.keys() for names in self._tied):
            floors |= dict.fromkeys(names, max((floors[name] for name in names), default=0.0))
        for name, inner in self.inner.items():
            ceilings[name] = inner.ratio(inner.ceilings)
        if self.restrictions.only_improves:
            floors = {name: min(floor, 1.0) for name, floor in floors.items()}
            ceilings = {name: min(ceiling, 1.0) for name, ceiling in ceilings.items()}
        return floors, {name: max(floors[name], ceiling) for name, ceiling in ceilings.items()}

    def _achievable(self, name: str) -> float:
        """Return the factor that brings a unit to its `achievable`, or 0 if it has none."""
        setting, attributes = self.study.setting, self.things[name].attributes
        if attributes.achievable_rate is not None:
            return setting.scalar(attributes.achievable_rate) * max(
                operating_time(self.study, part, self.time) / self.predicted[part.name]
                for part in self.free[name]
            )
        if attributes.achievable_reliability is None:
            return 0.0
        with np.errstate(all="ignore"):
            best = Survival.of(*setting.probability(attributes.achievable_reliability), None)
        predicted = max(self._at_mission[part.name] for part in self.free[name])
        return float(best.cumulative_hazard) / predicted if predicted else 0.0

    @cached_property
    def _at_mission(self) -> dict[str, float]:
        mission = self.instance.mission
        return self.predicted if mission in (None, self.time) else hazards(self.study, mission or 0)

    def bounded(self, name: str, factor: float) -> float:
        """Return the nearest factor to this one that lies within the unit's limits."""
        if factor > _CERTAIN / self.predicted[self.free[name][0].name]:
            factor = math.inf
        return min(max(factor, self.floors[name]), self.ceilings[name])

    def shares(self, attribute: Literal["share", "ratings"] = "share") -> Factors:
        """Return factors that make the units' hazards proportional to an attribute.

        They are all 1 if no unit has the attribute.
        """
        given = {name: getattr(self.things[name].attributes, attribute) for name in self.free}
        shares = {n: self.study.setting.scalar(v) for n, v in given.items() if v is not None}
        if not shares:
            return dict.fromkeys(self.free, 1.0)
        if missing := [name for name in self.free if name not in shares]:
            message = (
                f"{attribute} is given for {next(iter(shares))}, but none is given for "
                f"{listing(missing)}, and that cannot be weighed against a predicted hazard"
            )
            hint = f"give {attribute} to every element that is not locked, or to a block around it"
            raise ModelError([self.things[missing[0]].span.error(message, hint)])
        weights = {name: share / self.hazard(name) for name, share in shares.items()}
        largest = max(weights.values())
        return {name: weight / largest for name, weight in weights.items()}

    def in_proportion(self, weights: Factors, level: float) -> Factors:
        """Return exp(level) times each weight as a factor, held within the unit's limits."""
        scale = math.exp(level)
        return {name: self.bounded(name, scale * weight) for name, weight in weights.items()}

    def scaler_at(self, time: float) -> Scaler:
        """Build a quick evaluator of the block at this time, for trial factors."""
        return Scaler(
            self.study,
            time,
            lambda factors: self._scaled(factors).study(self.block),
            self.restrictions.locked,
            self.unsolved,
        )

    def _scaled(self, factors: Mapping[str, float]) -> Instance:
        return scaled(self.instance, {n: f for n, f in factors.items() if n not in self.unsolved})

    @cached_property
    def scaler(self) -> Scaler:
        """This is the quick evaluator of the block at the problem's time."""
        return self.scaler_at(self.time)

    def ratio(self, factors: Factors) -> float:
        """Return the block's cumulative hazard under these factors, over its predicted one."""
        return self.scaler.level(self.by_element(factors)) / self.predicted[self.study.name]

    def for_ratio(self, ratio: float, at_any_price: bool) -> Factors:
        """Return the factors, in proportion, that multiply the block's hazard by this ratio.

        Unless `at_any_price`, the others make up for held elements only so far.
        """
        if not 0 < ratio < self.ratio_range[1]:
            return self.ceilings if ratio else self.floors
        level = self._level_for(ratio)
        if self.ratio_range[0] and not at_any_price:
            level = max(level, self._unheld._level_for(ratio) - math.log(MOST_MADE_UP))
        return self.floors if level == LOWEST else self.in_proportion(self._weights, level)

    def _level_for(self, ratio: float) -> float:
        def excess(level: float) -> float:
            return log_ratio(self.ratio(self.in_proportion(self._weights, level)), ratio)

        return loosest(excess, math.log(ratio)) if ratio > self.ratio_range[0] else LOWEST

    @cached_property
    def _weights(self) -> Factors:
        return self.shares()

    @cached_property
    def _unheld(self) -> "SharingProblem":
        other = self.unheld()
        other._weights = dict.fromkeys(other.free, 1.0)
        return other

    @cached_property
    def ratio_range(self) -> tuple[float, float]:
        """These are the least and the greatest `ratio` that the units' limits allow."""
        return self.ratio(self.floors), self.ratio(self.ceilings)

    def by_element(self, factors: Factors) -> Factors:
        """Turn the units' factors into the elements', with those that inner targets settled."""
        return self.restrictions.settled | self.unsettled(factors)

    def unsettled(self, factors: Factors) -> Factors:
        """Turn the units' factors into those of the elements in them.

        An element that is asked for two figures gets the stricter.
        """
        elements = {name: factor for name, factor in factors.items() if name not in self.inner}
        for name in self.inner.keys() & factors.keys():
            inner, ratio = self.inner[name], factors[name]
            if ratio == 1 and self.restrictions.only_improves:
                inside = dict.fromkeys(inner.free, 1.0)
            else:
                inside = inner.for_ratio(ratio, at_any_price=ratio <= self.floors[name])
            for element, factor in inner.unsettled(inside).items():
                elements[element] = min(factor, elements.get(element, factor))
        for names in self._tied:
            if given := [elements[name] for name in names if name in elements]:
                elements |= dict.fromkeys(names, min(given))
        return elements

    def allocated(self, factors: Factors) -> Instance:
        """Return the model with these factors on its units."""
        return self._scaled(self.by_element(factors))

    def hazards(self, factors: Factors, names: Sequence[str] | None = None) -> dict[str, float]:
        """Return the cumulative hazard of each part, or of those named, under these factors."""
        return hazards(self.allocated(factors).study(self.block), self.time, names)

    def element_floors(self) -> Factors:
        """Return the least factor of each free element, also inside the blocks taken whole."""
        floors: Factors = {}
        for inner in self.inner.values():
            floors |= inner.element_floors()
        return floors | {n: floor for n, floor in self.floors.items() if n not in self.inner}
