"""Running a plan on expansions, which gives R(t) as a short sum of terms where there is one."""

from collections.abc import Iterator
from functools import partial, reduce
from itertools import product
from operator import mul
from typing import assert_never

from relmodel.analysis.formula import budget
from relmodel.analysis.formula.chains import SymbolicChain
from relmodel.analysis.formula.expansion import (
    ONE,
    POSITIVE_TIME,
    ZERO,
    Expansion,
    LongExpansionError,
    NoExpansionError,
)
from relmodel.analysis.formula.lives import element_form
from relmodel.analysis.formula.symbol_table import SymbolTable
from relmodel.dynamic.assembly import PartOutput
from relmodel.dynamic.problems import first_has_failed
from relmodel.evaluation.coupled import CoupledCurve
from relmodel.evaluation.fold import StepAlgebra, fold
from relmodel.evaluation.steps import (
    CoupledStep,
    DecisionStep,
    GateStep,
    GroupStep,
    HarmlessStep,
    Leaf,
    LifeStep,
    RootStep,
    StandbyStep,
)
from relmodel.static.bdd.diagram import DecisionDiagram

_MEMBERS = 20
_NODES = 400


class Expander(StepAlgebra[Expansion]):
    """The reliability of each step of a plan as an expansion, worked out when it is asked for."""

    def __init__(self, sheet: SymbolTable) -> None:
        self.sheet, self.plan = sheet, sheet.study.plan
        self._known: dict[int, Expansion] = {}
        self._nodes: dict[int, list[Expansion]] = {}
        self.failures: dict[int, type[NoExpansionError]] = {}
        self._chains: dict[int, list[SymbolicChain]] = {}

    def chains(self, slot: int) -> list[SymbolicChain]:
        """Return the Markov chain of a group, or of each cluster under a coupled block."""
        if slot not in self._chains:
            step, chain = self.plan.steps[slot], partial(SymbolicChain, self.sheet)
            if isinstance(step, GroupStep):
                chains = [chain(step.roots, [PartOutput(step.part, False)], first_has_failed)]
            else:
                block = self.coupled(slot)
                chains = [
                    chain(roots, list(map(PartOutput, names)), partial(block.is_fatal, names))
                    for roots, names in block.outputs.items()
                ]
            self._chains[slot] = chains
        return self._chains[slot]

    def coupled(self, slot: int) -> CoupledCurve:
        """Return a coupled block, which knows the outputs that its diagram uses."""
        with budget.numerical():
            curve = self.sheet.study.evaluator.curve(slot)
        assert isinstance(curve, CoupledCurve)
        return curve

    def cases(self, slot: int) -> list[tuple[Expansion, dict[int | str, bool]]]:
        """List each state of the outputs of a coupled block's clusters, after its chance."""
        names = [name for outputs in self.coupled(slot).outputs.values() for name in outputs]
        cases: list[tuple[Expansion, dict[int | str, bool]]] = []
        for case in product(*(chain.chances.items() for chain in self.chains(slot))):
            states = (state for pattern, _ in case for state in pattern)
            cases.append(
                (reduce(mul, (c for _, c in case), ONE), dict(zip(names, states, strict=True)))
            )
            if len(cases) > _NODES:
                raise LongExpansionError
        return cases

    def _coupled(self, slot: int, step: CoupledStep) -> Expansion:
        block, total = self.coupled(slot), ZERO
        if len(block.diagram) > _NODES:
            raise NoExpansionError
        for chance, states in self.cases(slot):
            inputs = [
                self._known[entry] if isinstance(entry, int) else ONE if states.get(entry) else ZERO
                for entry in step.levels
            ]
            total += chance * _decide(block.diagram, inputs)[block.root]
        return total

    def expansion(self, slot: int) -> Expansion | None:
        """Return the expansion of one result, or None if it has none that is short enough."""
        path: list[int] = []
        try:
            return fold(self.plan.steps, self._depth_first(slot, path), self, self._known)[slot]
        except NoExpansionError as reason:
            self.failures |= dict.fromkeys(path, type(reason))
            return None

    def _depth_first(self, top: int, path: list[int]) -> Iterator[int]:
        """Yield the steps that a result still needs, with those that wait for each in `path`.

        In this order a hopeless block is given up before the rest is looked at.
        """
        untried = [iter([top])]
        while untried:
            slot = next((inner for inner in untried[-1] if inner not in self._known), None)
            if slot is None:
                untried.pop()
                if path:
                    yield path[-1]
                    path.pop()
                continue
            path.append(slot)
            step = self.plan.steps[slot]
            budget.spend(1)
            if slot in self.failures:
                raise self.failures[slot]
            if isinstance(step, DecisionStep) and len(step.diagram) > _NODES:
                raise LongExpansionError
            untried.append(iter(step.inputs))

    def leaf(self, slot: int, step: Leaf) -> Expansion:
        sheet = self.sheet
        match step:
            case LifeStep():
                return Expansion.of(element_form(sheet, step, positive=True)[0](POSITIVE_TIME))
            case HarmlessStep():
                return Expansion.of(1 - sheet.value(step.importance))
            case StandbyStep():
                switch = Expansion.of(sheet.value(step.switch))
                *members, rest = _each([self._known[inner] for inner in step.inputs], step.counts)
                for first in reversed(members):
                    rest = first.followed_by(rest, switch).compacted(sheet.named)
                return rest
            case GroupStep():
                return self.chains(slot)[0].chances.get((True,), ZERO)
            case CoupledStep():
                return self._coupled(slot, step)
            case _:
                assert_never(step)

    def gate(self, slot: int, step: GateStep, members: list[Expansion]) -> Expansion:
        return _gate(members, step.counts, step.needed)

    def diagram(self, slot: int, step: DecisionStep, levels: list[Expansion]) -> Expansion:
        self._nodes[slot] = _decide(step.diagram, levels)
        return ZERO  # Only its nodes are read.

    def node(self, slot: int, step: RootStep, diagram: Expansion) -> Expansion:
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


def _decide(diagram: DecisionDiagram, inputs: list[Expansion]) -> list[Expansion]:
    nodes = [ZERO, ONE]
    for level, works, fails in diagram.rows():
        nodes.append(_either(inputs[level], nodes[works], nodes[fails]))
    return nodes


def _either(member: Expansion, works: Expansion, fails: Expansion) -> Expansion:
    return member * works + member.complement() * fails
