"""The formula of a stress against a strength.

  R = P(strength > stress) = integral of f(stress = s) P(strength > s) ds

A constant side, two normals, two lognormals and two Weibulls of one shape have closed forms.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from sympy import Expr, Heaviside, Max, Rational, S, erfc, exp, log, oo, sqrt

from relmodel.analysis.formula import budget
from relmodel.analysis.formula.algebra import integral, product, total
from relmodel.analysis.formula.symbol_table import SymbolTable
from relmodel.evidence.interference.overlap import interference
from relmodel.life.distribution import Distribution
from relmodel.life.distributions.normal import Lognormal, Normal
from relmodel.life.distributions.weibull import Weibull
from relmodel.life.populations.contaminated import Contaminated
from relmodel.life.populations.samples import Constant, Samples, exact_shares
from relmodel.model.binding import bind_population
from relmodel.model.definitions import LifeDefinition, MixedLife, NamedLife
from relmodel.support.errors import RelmodelError
from relmodel.support.options import option

_MOST_TERMS = 16  # for a life with no symbols, which is otherwise given as its value
_PAIR_STEPS = 300


class _Part(NamedTuple):
    """One distribution of a stress or a strength, with its weight in that mixture."""

    weight: Expr
    kind: type[Distribution]
    given: Mapping[str, Expr]


def stress_strength_form(table: SymbolTable, life: NamedLife) -> Expr:
    """Return the chance that the strength holds, as a formula or else a number."""
    is_symbolic = any(table.has_params(table.value(given)) for given in life.expressions())
    try:
        stress, strength = (list(_parts(table, side, S.One)) for _, side in life.parts)
    except RelmodelError:
        if is_symbolic:
            raise
        return _value(table, life)
    if not is_symbolic and len(stress) * len(strength) > _MOST_TERMS:
        return _value(table, life)
    terms = []
    for load in stress:
        for capacity in strength:
            budget.spend(_PAIR_STEPS)
            works = _closed(table, load, capacity)
            if works is None and not is_symbolic:
                return _value(table, life)
            works = _integral(table, load, capacity) if works is None else works
            terms.append(product([load.weight * capacity.weight, works]))
    return total(terms)


def _value(table: SymbolTable, life: NamedLife) -> Expr:
    sides = (bind_population(side, table.study.setting) for _, side in life.parts)
    with budget.numerical():
        works, fails = interference(next(sides), next(sides))
    return 1 - Rational(f"{fails:.12e}") if fails < 0.5 else Rational(f"{works:.12e}")


def _parts(table: SymbolTable, life: LifeDefinition, weight: Expr) -> Iterator[_Part]:
    """Yield the plain distributions that one side is a mixture of, with their weights."""
    if isinstance(life, MixedLife):
        for share, kind in zip(life.weights, life.lives, strict=True):
            yield from _parts(table, kind, weight * table.value(share))
        return
    given = {name: table.value(value) for name, value in life.arguments.items()}
    if life.kind is Samples:
        for value, share in exact_shares(life.frozen):
            yield _Part(weight * share, Constant, {"value": value})
    elif life.kind is Contaminated:
        base, *others = _parts(table, life.parts[0][1], weight)
        if others or base.kind is not Normal:
            raise RelmodelError(
                "contaminated(...) has a formula in symbols only for a normal distribution",
                f"leave out {option('symbolic')}, or write the two kinds as a mixture",
            )
        mean, sd = base.given["mean"], base.given["sd"]
        stray = {"mean": mean + given.get("shift", 0) * sd, "sd": given.get("spread", 1) * sd}
        yield base._replace(weight=weight * (1 - given["fraction"]))
        yield _Part(weight * given["fraction"], Normal, stray)
    elif life.frozen is not None:
        life.kind.closed_form(hold=table.hold)  # which refuses
    else:
        yield _Part(weight, life.kind, given)


def _closed(table: SymbolTable, stress: _Part, strength: _Part) -> Expr | None:
    """Return the chance that one strength exceeds one stress, if it has a closed form."""
    load, capacity = stress.given, strength.given

    def normal(margin: Expr, spread: str) -> Expr:
        width = table.hold(sqrt(2 * (load[spread] ** 2 + capacity[spread] ** 2)))
        return 1 - erfc(margin / width) / 2

    if stress.kind is Constant:
        return _above(table, strength, load["value"])
    if strength.kind is Constant:
        return 1 - _above(table, stress, capacity["value"])
    if stress.kind is not strength.kind:
        return None
    if stress.kind is Normal:
        return normal(capacity["mean"] - load["mean"], "sd")
    if stress.kind is Lognormal:
        low, high = (g["median"] if "median" in g else exp(g["mu"]) for g in (load, capacity))
        return normal(log(high / low), "sigma")
    if stress.kind is not Weibull:
        return None
    if _start(stress) == _start(strength) and load["shape"] == capacity["shape"]:
        ratio = table.hold(load["scale"] / capacity["scale"])
        return 1 / (1 + ratio ** table.hold(load["shape"]))
    return None


def _start(part: _Part) -> Expr:
    return -oo if part.kind.untruncated else part.given.get("location", S.Zero)


def _beyond_start(table: SymbolTable, part: _Part, value: Expr) -> Expr:
    """Return the probability above a value that is not below the part's start."""
    if part.kind.untruncated:
        return part.kind.closed_form(hold=table.hold, **part.given).reliability(value)
    given = {name: number for name, number in part.given.items() if name != "location"}
    return part.kind.closed_form(hold=table.hold, **given).reliability(value - _start(part))


def _above(table: SymbolTable, part: _Part, value: Expr) -> Expr:
    if part.kind is Constant:
        return Heaviside(part.given["value"] - value, 0)
    return _beyond_start(table, part, value if part.kind.untruncated else Max(value, _start(part)))


def _integral(table: SymbolTable, stress: _Part, strength: _Part) -> Expr:
    budget.spend(5 * _PAIR_STEPS)
    level = table.symbol("s")
    density = -_beyond_start(table, stress, level).diff(level)
    integrand = product([density, _above(table, strength, level)])
    table.size(integrand)
    return integral(integrand, level, _start(stress), oo)
