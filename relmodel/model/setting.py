"""A setting is the values that a model is evaluated with.

Definitions keep their numbers as expressions, so one compiled plan serves for every setting.
"""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from types import MappingProxyType

import numpy as np

from relmodel.life.curve import Probability
from relmodel.life.domains import FRACTION, PROBABILITY
from relmodel.model.arithmetic import ARRAYS, EXACT, NoValueError, paired
from relmodel.model.definitions import Constraint, Definitions, Param
from relmodel.model.expressions import Expression, parameters_in
from relmodel.model.units import PLAIN, Units
from relmodel.numerics import Array, Indices, Real
from relmodel.support.errors import Diagnostic, ModelError, PercentHint, RelmodelError
from relmodel.support.sampling import Sampling
from relmodel.support.text import figure

# A value in place of a param's own. An array sweeps the param.
Override = Fraction | Array


def _complement(values: Array) -> Array:
    """Return 1 - x of the decimals that were typed, so that 0.999999999999 leaves 1e-12."""
    rest = 1 - values
    if values.size and values.min() < 1:
        units = np.rint(np.clip(values, 0, 1) * 1e15)
        np.copyto(rest, (1e15 - units) / 1e15, where=units / 1e15 == values)
    return rest


class Setting:
    """The value of each param, and the factors by which an allocation scales elements' hazards.

    A single value is an exact fraction. A swept param holds a flat array, as long as the times that
    it is evaluated with, and so does each param that depends on it.
    """

    def __init__(
        self,
        params: Mapping[str, Param],
        overrides: Mapping[str, Override] = MappingProxyType({}),
        factors: Mapping[str, float] = MappingProxyType({}),
    ) -> None:
        self.params, self.overrides, self.factors = params, dict(overrides), dict(factors)
        self.repair_factors: Mapping[str, float] = {}  # of elements' repair times
        self.sampling = Sampling()
        self.exact_values: dict[str, Fraction] = {}
        self.swept: dict[str, Probability] = {}
        for name, param in params.items():
            given = overrides.get(name, param.expression)
            if isinstance(given, np.ndarray):
                self.swept[name] = Probability(given, _complement(given))
            elif self.varies(given):
                self.swept[name] = self.probability(given)
            else:
                try:
                    self.exact_values[name] = self.exact(given)
                except NoValueError as reason:
                    raise ModelError([param.span.error(f"{name} {reason}")]) from None

    def with_overrides(self, overrides: Mapping[str, Override]) -> "Setting":
        """Return a setting with other values for some params, and all that depend on them."""
        other = Setting(self.params, {**self.overrides, **overrides}, self.factors)
        return other._copy(repair_factors=self.repair_factors, sampling=self.sampling)

    def with_sampling(self, sampling: Sampling) -> "Setting":
        """Return a setting with these options for whatever is simulated."""
        return self._copy(sampling=sampling)

    def with_repair_factors(self, factors: Mapping[str, float]) -> "Setting":
        """Return a setting with these factors on elements' repair times, in place of any others."""
        return self._copy(repair_factors=dict(factors))

    def with_factors(self, factors: Mapping[str, float]) -> "Setting":
        """Return a setting with these factors on elements' hazards, in place of any others."""
        return self._copy(factors=dict(factors))

    def with_swept(self, values: Mapping[str, Probability]) -> "Setting":
        """Return a setting that sweeps just these params. No other param may depend on them."""
        return self._copy(swept=dict(values))

    def take(self, positions: Indices | slice) -> "Setting":
        """Return the setting at some positions of the sweep."""
        return self._copy(
            swept={
                name: Probability(np.asarray(value)[positions], np.asarray(rest)[positions])
                for name, (value, rest) in self.swept.items()
            }
        )

    def single(self, position: int) -> "Setting":
        """Return the setting at one position of the sweep, which is then no sweep."""
        exact = dict(self.exact_values)
        for name, pair in self.swept.items():
            value, rest = (Fraction(np.asarray(side)[position]) for side in pair)
            exact[name] = 1 - rest if abs(rest) < abs(value) else value
        return self._copy(swept={}, exact_values=exact)

    def _copy(self, **changes: object) -> "Setting":
        """Return a copy with some attributes changed, without evaluating the params again."""
        other = object.__new__(Setting)
        vars(other).update(vars(self), **changes)
        return other

    @property
    def size(self) -> int:
        """The length of the sweep, which is 1 if there is none."""
        return next((np.size(pair.value) for pair in self.swept.values()), 1)

    def varies(self, expression: Expression) -> bool:
        """Say whether an expression depends on a swept param."""
        return bool(self.swept) and any(name in self.swept for name in parameters_in(expression))

    def exact(self, expression: Expression) -> Fraction:
        """Return the value of an expression that does not vary, as a fraction."""
        return EXACT.evaluate(expression, self.exact_values.__getitem__)

    def scalar(self, expression: Expression) -> float:
        """Return the value of an expression that does not vary, as a float."""
        return float(self.exact(expression))

    def number(self, expression: Expression) -> Real:
        """Return the value of an expression, which is an array if it varies."""
        if type(expression) is Fraction:  # Most are, and this is the quickest way.
            return np.float64(expression.numerator / expression.denominator)
        if self.varies(expression):
            return self.probability(expression).value
        return np.float64(self.scalar(expression))

    def probability(self, expression: Expression) -> Probability:
        """Return the value of an expression and its complement, each with all its digits."""
        if not self.varies(expression):
            return paired(self.exact(expression))
        with np.errstate(all="ignore"):
            return ARRAYS.evaluate(
                expression, lambda name: self.swept.get(name) or paired(self.exact_values[name])
            )

    def described(self, name: str, units: Units) -> str:
        """Return a param's present value as text, with its unit."""
        unit = units.spell(self.params[name].dimension or PLAIN)
        return f"{figure(float(self.exact_values[name]), 15)} {unit}".rstrip()

    def violations(self, constraints: Iterable[Constraint]) -> list[Diagnostic]:
        """Return an error for each constraint that these values break, anywhere in the sweep."""
        diagnostics = (self._violation(constraint) for constraint in constraints)
        return [diagnostic for diagnostic in diagnostics if diagnostic]

    def _violation(self, constraint: Constraint) -> Diagnostic | None:
        if self.varies(constraint.expression):
            values, complements = map(np.asarray, self.probability(constraint.expression))
            holds = constraint.domain.holds_for(values)
            if constraint.domain.high == 1:
                holds &= complements >= 0
            if holds.all():
                return None
            first = int(holds.argmin())
            shown = [np.broadcast_to(self.number(e), holds.shape)[first] for e in constraint.shown]
        else:
            try:
                if constraint.domain.holds(self.exact(constraint.expression)):
                    return None
                shown = [self.scalar(expression) for expression in constraint.shown]
            except NoValueError as reason:
                return constraint.span.error(f"this {reason}")
        hint = constraint.hint
        if not hint and constraint.domain in (PROBABILITY, FRACTION):
            hint = "it lies from 0 to 1"
            if 1 < shown[0] <= 100 and "%" not in constraint.span.text:
                hint = PercentHint(f"did you mean {figure(shown[0], 15)}%?")
        message = constraint.message.format(*(figure(value, 15) for value in shown))
        return constraint.span.error(message, hint)

    def require_valid(self, definitions: Definitions) -> None:
        """Refuse values that the model's text would have been refused with."""
        for count in definitions.counts:
            if self.varies(count):
                name = next(name for name in parameters_in(count) if name in self.swept)
                raise RelmodelError(
                    f"{name} shapes the diagram, so it cannot be an array",
                    "call with_params once for each value",
                )
        faults = self.violations(definitions.constraints)
        if faults:
            raise ModelError(faults)
