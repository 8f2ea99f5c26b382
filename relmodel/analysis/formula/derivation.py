"""The closed forms of a block, as a result."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from sympy import Expr, Integral, S, Symbol, oo

from relmodel.analysis.base.instance import Instance
from relmodel.analysis.formula import budget, printing
from relmodel.analysis.formula.algebra import integral, rebuilt
from relmodel.analysis.formula.composition import Composer
from relmodel.analysis.formula.over_time import OverTime
from relmodel.analysis.formula.symbol_table import TIME, SymbolTable, too_large
from relmodel.analysis.formula.value import value_of
from relmodel.analysis.notes.assumptions import assumptions
from relmodel.evaluation.steps import OPAQUE, CoupledStep, LifeStep
from relmodel.support.display import notebook_display
from relmodel.support.result import Result, unlisted
from relmodel.support.text import listing

# Past these, sympy takes minutes to walk an expression, or overflows the stack.
_LARGEST_INLINED = 20_000
_DEEPEST_INLINED = 100
# A large model is allowed the steps to write its lives down, on top of the budget.
_ELEMENT_STEPS = 200
_PAID_ELEMENTS = 20_000


class Forms(NamedTuple):
    """The three formulas of a block, which may use the names of further definitions."""

    structure: Expr
    reliability: Expr
    mttf: Expr


@dataclass(frozen=True)
class Formula(Result):
    """The structure function, R(t) and MTTF of a block, in closed form.

    `structure`, `reliability` and `mttf` are sympy expressions. They stand alone unless too large
    to; then they use the names in `definitions`. `symbols` says what each symbol means.

    >>> import relmodel
    >>> model = relmodel.loads("system s = standby(2 * exponential(mtbf = 500))")
    >>> model.formula().mttf
    1000
    """

    block: str
    time_unit: str
    symbols: Mapping[str, str]
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    definitions: tuple[tuple[Symbol, Expr], ...] = unlisted()
    _forms: Forms = unlisted()
    _with_latex: bool = unlisted()
    _steps: int = unlisted()

    @cached_property
    def structure(self) -> Expr:
        """The block's reliability in terms of those of its elements and groups."""
        return self._inlined(self._forms.structure)

    @cached_property
    def reliability(self) -> Expr:
        """The block's reliability as a function of the time t."""
        return self._inlined(self._forms.reliability)

    @cached_property
    def mttf(self) -> Expr:
        """The block's mean time to failure, as an integral if it has no short closed form."""
        return self._inlined(self._forms.mttf)

    def _inlined(self, expression: Expr) -> Expr:
        """Return the expression with its definitions written in, unless it gets too large."""
        measures: dict[Expr, tuple[int, int]] = {}

        def measure(part: Expr) -> tuple[int, int]:
            if not part.args:
                return measures.get(part, (1, 1))
            sizes, depths = zip(*map(measure, part.args), strict=True)
            return 1 + sum(sizes), 1 + max(depths)

        def fits(size: int, depth: int) -> bool:
            return size <= _LARGEST_INLINED and depth <= _DEEPEST_INLINED

        whole: dict[Expr, Expr] = {}
        for symbol, value in self.definitions:
            measures[symbol] = measure(value)
            if fits(*measures[symbol]):
                whole[symbol] = rebuilt(value, lambda atom: whole.get(atom, atom), {})
        if not fits(*measure(expression)):
            return expression
        return rebuilt(expression, lambda atom: whole.get(atom, atom), {})

    def _written(self, style: str) -> dict[str, Any]:
        write = {"exact": printing.exact, "plain": printing.plain, "latex": printing.latex}[style]
        try:
            with budget.limited(f"writing out the formula of {self.block}", self._steps):
                definitions = [[write(symbol), write(value)] for symbol, value in self.definitions]
                forms = {key: write(value) for key, value in self._forms._asdict().items()}
        except (RecursionError, ValueError):  # The second is Python's limit on a number's digits.
            raise too_large() from None
        return forms | {"definitions": definitions}

    @cached_property
    def _mttf_value(self) -> float | None:
        """The MTTF as a number, if it has a closed form with no params, and digits within reach."""
        with suppress(budget.TooLargeError), budget.limited("evaluating the MTTF", budget.STEPS):
            return value_of(self._forms.mttf, dict(self.definitions))
        return None

    def _repr_html_(self) -> None:
        """Give no HTML, so that a notebook takes the LaTeX."""

    def _repr_latex_(self) -> str | None:
        return notebook_display.latex(self)

    @property
    def latex(self) -> dict[str, Any] | None:
        """The three forms and the definitions, if LaTeX was asked for."""
        return self._written("latex") if self._with_latex else None

    def to_dict(self) -> dict[str, Any]:
        return {**self._written("exact"), "latex": self.latex, **super().to_dict()}


def derive(
    instance: Instance, block: str | None, symbolic: bool, latex: bool, steps: int = budget.STEPS
) -> Formula:
    """Return the formulas of a block. With `symbolic`, its params stay as symbols.

    R(t), the MTTF, putting them together and writing them out may each take so many `steps`.
    """
    study = instance.study(block)
    steps += _ELEMENT_STEPS * min(len(study.plan.elements), _PAID_ELEMENTS)
    try:
        with budget.limited(f"deriving R(t) of {study.name}", steps):
            table = SymbolTable(study, symbolic)
            leaves, meanings = _leaves(table)
            composer = Composer(table, leaves.__getitem__)
            structure = composer.readable(study.plan.root, "R_")
            over_time = OverTime(table, symbolic)
        study.method  # noqa: B018 (refuses a standby group that is past the limits)
        try:
            with budget.limited(f"deriving the MTTF of {study.name}", steps):
                table.size(mean := over_time.mean(study.plan.root))
        except budget.TooLargeError:
            mean = integral(over_time.reliability, TIME, S.Zero, oo)
        with budget.limited(f"putting together the formula of {study.name}", steps):
            named = (*composer.definitions, *over_time.composer.definitions)
            parts = [(symbol, table.release(value)) for symbol, value in named]
            released = Forms(*map(table.release, (structure, over_time.reliability, mean)))
            definitions = (*table.definitions, *parts)
            expressions = [*released, *(value for _, value in definitions)]
            meanings |= table.meanings | _params(table, expressions)
            notes = tuple(_notes(over_time, released))
    except RecursionError:
        raise too_large() from None
    return Formula(
        block=study.name,
        time_unit=study.unit,
        symbols=meanings,
        assumptions=(*notes, *assumptions(study)),
        warnings=instance.warnings_on(block),
        definitions=definitions,
        _forms=released,
        _with_latex=latex,
        _steps=steps,
    )


def _leaves(table: SymbolTable) -> tuple[dict[int, Symbol], dict[str, str]]:
    """Return a symbol for each element and each group, and what those symbols mean.

    A group has one because no structure function can hold it.
    """
    plan = table.study.plan
    budget.spend((len(plan.steps) + len(plan.graph.parts)) // 5)
    used = set(plan.schedule([plan.root]))
    parts: dict[int, list[str]] = {}
    for name, part in plan.graph.parts.items():
        if (slot := plan.slots.get(name, -1)) not in used:
            continue
        is_leaf = part.is_group or not part.members or isinstance(plan.steps[slot], CoupledStep)
        if is_leaf and isinstance(plan.steps[slot], (LifeStep, *OPAQUE)):
            parts.setdefault(slot, []).append(name)
    names = {slot: plan.graph.parts[alike[0]].definition.name for slot, alike in parts.items()}
    # Names that need no respelling choose first, so that R_name is always what it seems.
    order = sorted(names, key=lambda slot: not names[slot].isidentifier())
    symbols = {slot: table.symbol(f"R_{names[slot]}") for slot in order}
    return symbols, {
        symbols[s].name: f"the reliability of {listing(parts[s], 'or')}" for s in parts
    }


def _params(table: SymbolTable, expressions: list[Expr]) -> dict[str, str]:
    if not table.symbols:
        return {}
    budget.spend(sum(map(table.size, expressions)) // 5)
    used = set().union(*(expression.atoms(Symbol) for expression in expressions))
    meanings: dict[str, str] = {}
    for name, symbol in table.symbols.items():
        if symbol in used:
            value = table.study.describe_param(name)
            meanings.setdefault(symbol.name, f"the param {name}, now {value}")
    return meanings


def _notes(over_time: OverTime, forms: Forms) -> Iterator[str]:
    if forms.mttf.has(Integral):
        yield "No short closed form is known for the MTTF, so it is shown as an integral."
    if over_time.plan.graph.outer_causes:
        yield "The symbol of an element that a common cause strikes is for its own failures alone."
    if over_time.divides_by_rate_gaps:
        yield "The standby terms hold where rates that are written differently do differ."
    if over_time.symbolic and over_time.table.study.definitions.counts:
        yield "Params that count copies, or give k, are taken at their present values."
