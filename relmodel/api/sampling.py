"""The options of a simulation are read here, as a caller gives them."""

from fractions import Fraction

import numpy as np

from relmodel.analysis.base.instance import Instance
from relmodel.api.arguments import Value
from relmodel.language.values import ValueReader
from relmodel.model.setting import Setting
from relmodel.model.units import PLAIN, TIME, UNITS, Dimension, Units
from relmodel.support.errors import RelmodelError
from relmodel.support.options import option
from relmodel.support.sampling import BUDGET_FOR_A_PRECISION, SEED
from relmodel.support.text import figure

_FINEST, _ROUGHEST = Fraction(1, 10**6), Fraction(1, 2)
_LONGEST = 86_400  # seconds


class Unstated(int):
    """A default argument, which can be told from the same number when a caller gives it."""


USUAL_MISSIONS, USUAL_SEED = Unstated(1_000_000), Unstated(SEED)


def with_sampling(
    instance: Instance, precision: Value | None, budget: Value | None, seed: int | None = None
) -> Instance:
    """Return the model with the options that are given, each one checked."""
    sampling, asked = instance.setting.sampling, None
    if precision is not None:
        asked = _precision(precision)
        seconds = sampling.budget if sampling.is_budget_given else BUDGET_FOR_A_PRECISION
        sampling = sampling._replace(precision=asked, budget=seconds)
    if budget is not None:
        sampling = sampling._replace(budget=_budget(budget), is_budget_given=True)
    if seed is not None:
        sampling = sampling._replace(seed=_seed(seed))
    return instance.with_sampling(sampling, asked)


def _read(given: Value, what: str, dimension: Dimension, hint: str) -> Fraction:
    """Read a value in seconds. The model's own unit and params play no part here."""
    try:
        return ValueReader(Units(UNITS["s"]), Setting({})).exact(given, what, dimension)
    except RelmodelError as error:
        raise RelmodelError(error.message, hint) from None


def _precision(given: Value) -> float:
    hint = f"it is a relative standard error, as in {option('precision', '2%')}"
    precision = _read(given, "the precision", PLAIN, hint)
    if _FINEST <= precision <= _ROUGHEST:
        return float(precision)
    is_percentage = "%" in str(given)
    shown = f"{figure(float(100 * precision), 15)}%" if is_percentage else figure(float(precision))
    if not is_percentage and _ROUGHEST < precision <= 100 * _ROUGHEST:
        hint = f"did you mean {shown}%?"
    raise RelmodelError(f"the precision must be from 0.0001% to 50%, not {shown}", hint)


def _budget(given: Value) -> float:
    hint = f"it is the time that the computer may work for, as in {option('budget', '30 s')}"
    seconds = _read(given, "the budget", TIME, hint)
    if float(seconds) > 0 and seconds <= _LONGEST:
        return float(seconds)
    shown = figure(float(seconds))
    raise RelmodelError(f"the budget must be above 0 and at most a day, not {shown} s", hint)


def _seed(given: object) -> int:
    if not isinstance(given, int | np.integer) or given < 0:
        raise RelmodelError("the seed is a whole number, 0 or more", f"as in {option('seed', 7)}")
    return int(given)
