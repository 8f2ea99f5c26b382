"""Running a plan on expansions."""

from functools import reduce
from operator import mul

from relmodel.analysis.formula.expansion import (
    ONE,
    POSITIVE_TIME,
    ZERO,
    Expansion,
    NoExpansionError,
)
from relmodel.analysis.formula.lives import element_form
from relmodel.analysis.formula.sheet import Sheet
from relmodel.structure.steps import (
    DecisionStep,
    GateStep,
    HarmlessStep,
    LifeStep,
    RootStep,
    StandbyStep,
)

_MEMBERS = 20
_NODES = 400


class Expander:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.plan = sheet, sheet.study.plan
        self._known: dict[int, Expansion] = {}
        self._nodes: dict[int, list[Expansion]] = {}
        self._failed: set[int] = set()

    def expansion(self, slot: int) -> Expansion | None:
        """Depth first, so that a hopeless block is given up before the rest is looked at."""
        path = [(slot, iter(self.plan.steps[slot].inputs))]
        try:
            while slot not in self._known:
                inner, inputs = path[-1]
                step = self.plan.steps[inner]
                is_large = isinstance(step, DecisionStep) and len(step.diagram) > _NODES
                if inner in self._failed or is_large:
                    return None
                missing = next((s for s in inputs if s not in self._known), None)
                if missing is None:
                    self._known[inner] = self._expand(inner)
                    path.pop()
                else:
                    path.append((missing, iter(self.plan.steps[missing].inputs)))
        except NoExpansionError:
            self._failed.update(inner for inner, _ in path)
            return None
        return self._known[slot]

    def _expand(self, slot: int) -> Expansion:
        step, sheet = self.plan.steps[slot], self.sheet
        inputs = [self._known[inner] for inner in step.inputs]
        match step:
            case LifeStep():
                return Expansion.of(element_form(sheet, step, positive=True)[0](POSITIVE_TIME))
            case HarmlessStep():
                return Expansion.of(1 - sheet.value(step.importance))
            case GateStep():
                return _gate(inputs, step.counts, step.needed)
            case StandbyStep():
                switch = Expansion.of(sheet.value(step.switch))
                members = _each(inputs, step.counts)[::-1]
                return reduce(lambda rest, first: first.followed_by(rest, switch), members)
            case DecisionStep():
                self._nodes[slot] = _decide(step, inputs)
                return ZERO
            case RootStep():
                return self._nodes[step.inputs[0]][step.node]


def _each(inputs: list[Expansion], counts: tuple[int, ...]) -> list[Expansion]:
    if sum(counts) > _MEMBERS:
        raise NoExpansionError
    return [member for member, count in zip(inputs, counts, strict=True) for _ in range(count)]


def _gate(inputs: list[Expansion], counts: tuple[int, ...], needed: int) -> Expansion:
    pairs = list(zip(inputs, counts, strict=True))
    if needed == sum(counts):
        return reduce(mul, (member**count for member, count in pairs))
    if needed == 1:
        return reduce(mul, (member.complement() ** count for member, count in pairs)).complement()
    enough = [ONE] + [ZERO] * needed
    for member in _each(inputs, counts):
        enough[1:] = [_either(member, *enough[count : count + 2]) for count in range(needed)]
    return enough[needed]


def _decide(step: DecisionStep, inputs: list[Expansion]) -> list[Expansion]:
    nodes = [ZERO, ONE]
    for level, works, fails in step.diagram.rows():
        nodes.append(_either(inputs[level], nodes[works], nodes[fails]))
    return nodes


def _either(member: Expansion, works: Expansion, fails: Expansion) -> Expansion:
    return member * works + member.complement() * fails
