"""The allocation methods that a model can name."""

from collections.abc import Callable
from typing import NamedTuple

from relmodel.allocation.equal import equal
from relmodel.allocation.problem import Problem, Rule
from relmodel.allocation.weighted import weighted


class Method(NamedTuple):
    rule: Callable[[Problem], Rule]
    description: str
    follows_prediction: bool = False


_WEIGHTED = Method(
    weighted,
    "One factor scales every element's predicted cumulative hazard, or its share.",
    follows_prediction=True,
)
METHODS = {
    "equal": Method(
        equal, "Level by level from the top, a block's members get the same reliability."
    ),
    "weighted": _WEIGHTED,
    "arinc": _WEIGHTED,
}
DEFAULT_METHOD = "weighted"
