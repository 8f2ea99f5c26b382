"""A term is the rate or the chance of a transition, as a formula in a machine's numbers.

A typical term is a count of like leaves, times the rate of one of them, times its load, times the
chances of the changeovers and starts that follow. A chain of a million states has few distinct
terms, so it is given new numbers by working out only those. They are sums and products of
positive numbers, which keep their relative accuracy, and may as well be arrays or symbols.
"""

from collections.abc import Mapping
from enum import IntEnum
from typing import TYPE_CHECKING, Final, Literal, NamedTuple, TypeAlias, assert_never

import numpy as np
from numpy.typing import NDArray

from relmodel.dynamic.budget import TooManyStatesError
from relmodel.dynamic.machine import NodeNumbers
from relmodel.life.ageing import Ageing
from relmodel.life.curve import Curve
from relmodel.numerics import Real
from relmodel.support import limits

if TYPE_CHECKING:
    from sympy import Expr

Number: TypeAlias = "Real | Expr"
# Of terms or of states, in their lists.
Positions: TypeAlias = NDArray[np.int32]


class Mode(IntEnum):
    """What a leaf is doing, which decides the rate of its next event."""

    RUNNING = 0
    WAITING = 1
    IN_REPAIR = 2


class ChainNumbers(NamedTuple):
    """The numbers of a machine of constant rates, each under the position of its node.

    Leaves of one `likeness` must have equal numbers, and so must groups of one `number`.
    """

    rates: Mapping[int, tuple[Number, Number, Number]]  # of each leaf, in each `Mode`
    # Of success and of failure, for each leaf's start and each standby group's changeover.
    chances: Mapping[int, tuple[Number, Number]]
    exponents: Mapping[int, Number]  # of the load-sharing groups

    @classmethod
    def of(cls, numbers: NodeNumbers) -> "ChainNumbers":
        """Return the numbers of a bound machine. A rate that is not constant is given as 0."""
        starts = {leaf: ageing.start for leaf, ageing in numbers.leaves.items()}
        rates = {leaf: _rates(ageing) for leaf, ageing in numbers.leaves.items()}
        return cls(rates, starts | dict(numbers.switches), numbers.exponents)


def _rates(ageing: Ageing) -> tuple[Number, Number, Number]:
    def rate(curve: Curve | None) -> Real:
        return 0.0 if curve is None or curve.constant_rate is None else curve.constant_rate

    waiting, pace = ageing.clock(is_running=False)
    return rate(ageing.life), rate(waiting) * pace, rate(ageing.repair)


Operation = Literal[
    "ratio",  # of two whole numbers
    "rate",  # of a leaf, in a `Mode`
    "chance",  # of a node's success (0) or failure (1)
    "power",  # of a term, to the exponent of a load-sharing group
    "product",  # of two terms
    "sum",  # of two terms
    "highest",  # of two terms, which are loads
]


class Term(NamedTuple):
    """One operation, on the two things that `Operation` names. Terms go by their positions."""

    operation: Operation
    left: int
    right: int


ONE: Final = 0  # the position of the term that is 1


class Terms:
    """A list of distinct terms, each after those that it is made of."""

    def __init__(self) -> None:
        self._positions = {Term("ratio", 1, 1): ONE}

    def __len__(self) -> int:
        return len(self._positions)

    def position(self, operation: Operation, left: int, right: int) -> int:
        """Return the position of a term, which is added to the list if it is new."""
        if operation in ("product", "sum", "highest") and left > right:
            left, right = right, left
        # No load is below 1, as no exponent is below 0.
        if operation in ("product", "highest") and left == ONE:
            return right
        if operation == "highest" and left == right:
            return right
        if (operation == "ratio" and left == right) or (operation == "power" and left == ONE):
            return ONE
        position = self._positions.setdefault(Term(operation, left, right), len(self._positions))
        if position >= limits.MARKOV_TERMS:
            raise TooManyStatesError
        return position

    def positions(self, operation: Operation, left: np.ndarray, right: np.ndarray) -> Positions:
        """Return the positions of an array of terms, few of which are distinct."""
        span = int(right.max()) + 1
        pairs = left.astype(np.int64) * span + right
        if pairs.max() > 4 * len(pairs) + 1000:
            distinct, pairs = np.unique(pairs, return_inverse=True)
            table, places = np.empty(len(distinct), np.int32), np.arange(len(distinct))
        else:  # Counting is much quicker than sorting.
            distinct = places = np.flatnonzero(np.bincount(pairs))
            table = np.empty(distinct[-1] + 1, np.int32)
        table[places] = [self.position(operation, *divmod(p, span)) for p in distinct.tolist()]
        return np.asarray(table.take(pairs))

    def values(self, numbers: ChainNumbers, one: Number = 1.0) -> list[Number]:
        """Return the value of every term. For exact ratios in a formula, `one` is sympy's.

        A value is an array if any number in it is. Loads that symbols cannot rank are a TypeError.
        """
        values: list[Number] = []
        for operation, left, right in self._positions:
            match operation:
                case "ratio":
                    values.append(one * left / right)
                case "rate":
                    values.append(numbers.rates[left][right])
                case "chance":
                    values.append(numbers.chances[left][right])
                case "power":
                    values.append(values[left] ** numbers.exponents[right])
                case "product":
                    values.append(values[left] * values[right])
                case "sum":
                    values.append(values[left] + values[right])
                case "highest":
                    values.append(_highest(values[left], values[right]))
                case _:
                    assert_never(operation)
        return values


def _highest(first: Number, second: Number) -> Number:
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        return np.maximum(first, second)
    return max(first, second)
