"""Equal apportionment gives the members of a block the same reliability, from the top down.

For a block of n members that must reach R, each member gets

    R ** (1 / n)              in series
    1 - (1 - R) ** (1 / n)    in parallel

Other structures have no such formula, and members may be held at a limit, so the common figure is
always found by a search.
"""

import heapq
import math
from typing import assert_never

import numpy as np

from relmodel.allocation.goals import TargetGoals
from relmodel.allocation.method import AllocationMethod
from relmodel.allocation.problem import MOST_MADE_UP, Factors, SharingProblem, SharingRule
from relmodel.life.curve import Survival
from relmodel.model.block_kinds import INCOHERENT, BlockKind
from relmodel.model.definitions import Block
from relmodel.numerics.root_finding import HIGHEST, LOWEST, log_ratio, loosest
from relmodel.static.bdd.diagram import NodeValues
from relmodel.static.gates import gate
from relmodel.structure.parts import Part
from relmodel.support.errors import RelmodelError

# A search inside a search multiplies the work. Deeper blocks are shared out as if their members
# were independent and running; the search around them still meets its own figure exactly.
_NESTED_SEARCHES = 2


def equal(problem: SharingProblem, goals: TargetGoals) -> SharingRule:
    """Return the rule whose level is ln of the hazard that each member at the top is asked for."""
    if len(problem.study.plan.slots) < len(problem.study.graph.parts):
        raise RelmodelError(
            "equal needs the figures of every block, and this decision diagram is too large",
            "allocate by weighted",
        )
    sharer, unheld = _Sharer(problem), None
    root = problem.study.graph.parts[problem.study.name]
    if any(sharer.best[name] and sharer.graph.parts[name].members for name in root.members):
        unheld = _Sharer(problem.unheld())

    def factors(level: float) -> Factors:
        # A held block would ask its other members to be perfect, so `unheld` limits what it asks.
        asked = dict.fromkeys(root.holds or [root.name], math.exp(level))
        shared = sharer.spread(dict(asked), 0)
        if unheld is None:
            return shared
        shares = unheld.spread(asked, 0)
        return {n: problem.bounded(n, max(f, shares[n] / MOST_MADE_UP)) for n, f in shared.items()}

    def guess(room: float) -> float:
        allowed = problem.predicted[root.name] * math.exp(min(room, HIGHEST))
        level = sharer.level(root, allowed) if root.members and 0 < allowed < math.inf else 0.0
        return level if LOWEST < level < HIGHEST else 0.0

    return SharingRule(factors, guess)


class _Sharer:
    """This passes a block's figure down to its members, and theirs down to the elements."""

    def __init__(self, problem: SharingProblem) -> None:
        self.problem, self.plan, self.graph = problem, problem.study.plan, problem.study.graph
        self.best, self.worst = problem.hazards(problem.floors), problem.hazards(problem.ceilings)
        # Were they free, these could have any figure. To ask for one would mean simulating.
        parts = self.graph.parts.values()
        self.unsolved = self.graph.around(
            *(part.name for part in parts if part.definition.name in problem.unsolved)
        )
        self.best |= dict.fromkeys(self.unsolved, 0.0)
        self.worst |= dict.fromkeys(self.unsolved, math.inf)
        self._searched: dict[str, dict[float, float]] = {}  # by part: the level for each ln(hazard)
        self.rank = {part.name: -index for index, part in enumerate(self.graph.order)}

    def spread(self, asked: dict[str, float], searches: int) -> Factors:
        """Pass cumulative hazards down to the elements. What is asked twice gets the stricter."""
        factors: Factors = {}
        queue = sorted((self.rank[name], name) for name in asked)
        while queue:
            part = self.graph.parts[heapq.heappop(queue)[1]]
            hazard, shared = asked[part.name], {}
            if part.definition.name in self.problem.free and part.name == part.place.name:
                predicted = self.problem.predicted[part.name]
                factor = hazard / predicted if predicted else math.inf
                shared = {part.definition.name: self.problem.bounded(part.definition.name, factor)}
            elif part.name == part.place.name and part.definition.name in self.problem.units:
                continue
            elif self._needs_search(part) and searches < _NESTED_SEARCHES:
                shared = self._search(part, hazard, searches + 1)
            elif part.members and part.kind not in INCOHERENT:
                # An element's own figure counts its causes already.
                is_whole = self._struck(part) is not None and part.name != part.place.name
                each = hazard if is_whole else math.exp(self.level(part, hazard))
                for member in part.holds:
                    if member not in asked:
                        heapq.heappush(queue, (self.rank[member], member))
                    asked[member] = min(each, asked.get(member, each))
            for name, factor in shared.items():
                factors[name] = min(factor, factors.get(name, factor))
        return factors

    def _struck(self, part: Part) -> Part | None:
        """Return the thing, if this part is the series of that thing and its common causes."""
        is_made = self.graph.parts[part.members[-1]].is_common_cause
        return self.graph.parts[part.members[0]] if is_made else None

    def _needs_search(self, part: Part) -> bool:
        """Say whether a module's reliability does not follow from its members' reliabilities."""
        if not isinstance(part.definition, Block) or part.name in self.unsolved:
            return False
        if part.is_group:
            return True
        if (struck := self._struck(part)) is not None:
            return bool(struck.members)
        is_module = part.name not in self.graph.dependent
        return is_module and not all(map(self.graph.is_private, part.members))

    def _search(self, part: Part, hazard: float, searches: int) -> Factors:
        """Find the members' common hazard by evaluating the block itself at each trial."""

        def factors(level: float) -> Factors:
            return self.spread(dict.fromkeys(part.holds, math.exp(level)), searches)

        def excess(level: float) -> float:
            return log_ratio(self.problem.hazards(factors(level), [part.name])[part.name], hazard)

        if not self.best[part.name] < hazard < self.worst[part.name]:
            return factors(LOWEST if hazard <= self.best[part.name] else HIGHEST)
        level = loosest(excess, self._guess(part, hazard), 1e-13)
        if LOWEST < level < HIGHEST:
            self._searched.setdefault(part.name, {})[math.log(hazard)] = level
        return factors(level)

    def _guess(self, part: Part, hazard: float) -> float:
        """Return a level to search from, on the line through the two nearest earlier searches."""
        levels, asked = self._searched.get(part.name, {}), math.log(hazard)
        nearest = sorted(levels, key=lambda earlier: abs(earlier - asked))[:2]
        if len(nearest) == 2 and abs(asked - nearest[0]) < abs(nearest[1] - nearest[0]):
            slope = (levels[nearest[1]] - levels[nearest[0]]) / (nearest[1] - nearest[0])
            return levels[nearest[0]] + slope * (asked - nearest[0])
        guess = self.level(part, hazard)
        if nearest:  # A vote is out by much the same as it was there.
            guess += levels[nearest[0]] - self.level(part, math.exp(nearest[0]))
        return guess if LOWEST < guess < HIGHEST else 0.0

    def level(self, part: Part, hazard: float) -> float:
        """Return ln of the members' common hazard, were they independent and all running."""
        members = [self.graph.parts[name] for name in part.members]
        counts, needed = [member.copies for member in members], self.plan.needed(part)

        def excess(level: float) -> float:
            states = [self._seen(member, math.exp(level)) for member in members]
            block = self._combined(part, states, counts, needed)
            return log_ratio(np.asarray(block.cumulative_hazard).item(), hazard)

        with np.errstate(all="ignore"):
            return loosest(excess, log_ratio(hazard, needed) / (sum(counts) - needed + 1))

    def _combined(
        self, part: Part, states: list[Survival], counts: list[int], needed: int
    ) -> Survival:
        """Return the state of a block whose members are independent and in these states."""
        match part.kind:
            case BlockKind.NETWORK:
                order, (diagram, root) = self.plan.crossing(part)
                inputs = Survival.stack([states[index] for index in order], 1)
                return NodeValues(diagram, inputs).survival(root)
            case BlockKind.SERIES | BlockKind.PARALLEL | BlockKind.KOFN | BlockKind.CHOOSE:
                return gate(states, counts, needed)
            case BlockKind.STANDBY | BlockKind.LOAD_SHARING | BlockKind.FAILED:
                # A vote is only a first guess at these, which the search around it corrects.
                return gate(states, counts, needed)
            case None:
                raise AssertionError("an element has no members to share its figure among")
            case _:
                assert_never(part.kind)

    def _seen(self, member: Part, hazard: float) -> Survival:
        """Return a member's state as its block sees it, when it is asked for this hazard."""
        held = min(max(hazard, self.best[member.name]), self.worst[member.name])
        state = Survival(np.float64(held), None)
        importance = member.definition.attributes.importance
        if importance is None:
            return state
        matters, harmless = self.problem.study.setting.probability(importance)
        works = harmless + matters * state.reliability
        return Survival.of(works, matters * state.unreliability, None)


EQUAL = AllocationMethod(
    ("equal",),
    equal,
    "Level by level from the top, a block's members get the same reliability.",
    rank=1,
)
