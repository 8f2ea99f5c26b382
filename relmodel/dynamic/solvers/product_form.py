"""Some groups have a long run that depends on the means of lives and repair times alone.

With j members under repair, the chance of the next level follows from that of the last:

    P(j + 1) * (rate of repairs with j + 1 down) = P(j) * (rate of failures with j down)

That holds for any shapes, and not only for constant rates, wherever each time ends in a state as
often as it starts there (Matthes's local balance). For then the remaining times can be independent
given the state, each with the density R(y) / mean. Such a time runs out at its speed / mean, as an
exponential one would, and leaves behind just what a new one that starts in the state replaces.

Each function says why its group has that balance. A group that lacks it is not insensitive. An
example is a warm pair whose changeover can fail.
"""

import decimal
from collections.abc import Sequence
from decimal import Decimal
from itertools import accumulate
from operator import mul
from typing import NamedTuple

import numpy as np

from relmodel.life.curve import Probability
from relmodel.numerics import Array

# A product over thousands of members passes the range of a float, though its share does not.
_WIDE = decimal.Context(Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])


class UpAndDown(NamedTuple):
    """A group's long run: its chances of being up and down, and how often it goes down."""

    up: float
    down: float
    frequency: float


def shared_load(lives: Array, repairs: Array, need: int, exponent: float) -> UpAndDown:
    """Return the long run of members with these mean times, of which the survivors age faster.

    All survivors have one speed, which depends only on their number. So with x = repair / life,

        P(the set S is down) = P(none is) * (product of x over S) * speed(0) ... speed(|S| - 1)

    balances each member's failures against its own repairs, even if the members are unlike.
    """
    count = len(lives)
    # Were the members independent: P(j + 1) / P(j), and the mean rate of failures with j down.
    ratios, failing = np.zeros(0), np.zeros(1)
    for life, odds in zip(lives, repairs / lives, strict=True):
        # The odds that the member which is added is among the j that are down.
        among = np.append(0.0, odds / ratios)
        ratios = (np.append(ratios, 0.0) + odds) / (1 + among)
        failing = np.append((failing + 1 / life + among * np.roll(failing, 1)) / (1 + among), 0.0)
    speeds = (count / np.maximum(count - np.arange(count), need)) ** exponent
    return _of_levels(ratios * speeds, failing[:-1] * speeds, need)


def like_spares(count: int, need: int, running: float, waiting: float, repair: float) -> UpAndDown:
    """Return the long run of like members with constant rates, whose changeovers never fail.

    Which members are down does not matter, but only how many. That number rises only as a repair
    starts and falls only as one ends, so the two balance (Sevastyanov's and Engset's formula).
    """
    working = count - np.arange(count)
    failing = np.minimum(working, need) * running + np.maximum(working - need, 0) * waiting
    return _of_levels(failing * repair / np.arange(1, count + 1), failing, need)


def cold_spares(count: int, rate: float, repair: float, changeover: Probability) -> UpAndDown:
    """Return the long run of like cold members with a constant rate, of which one runs.

    After a failed changeover nothing ages, so that state is entered only as a repair starts, and
    left only as one ends. The balance of `like_spares` is then kept.
    """
    succeeds, fails = map(float, changeover)
    ratios = rate * repair / np.arange(1, count + 1)
    # When the last member fails, there is nothing to change over to.
    stops = np.append(np.full(count - 1, fails), 1.0)
    levels = _shares(ratios[:-1] * succeeds)
    down, frequency = levels @ (ratios * stops), rate * (levels @ stops)
    return UpAndDown(*(float(figure / (1 + down)) for figure in (1, down, frequency)))


def _of_levels(ratios: Array, failing: Array, need: int) -> UpAndDown:
    """Return the long run from P(j + 1) / P(j) and the rate of failures, each with j down."""
    levels, spares = _shares(ratios), len(ratios) - need
    up, down = levels[: spares + 1].sum(), levels[spares + 1 :].sum()
    return UpAndDown(float(up), float(down), float(levels[spares] * failing[spares]))


def _shares(ratios: Sequence[float] | Array) -> Array:
    """Return the chances that add up to 1 and have these ratios, each to the one before."""
    with decimal.localcontext(_WIDE):
        weights = list(accumulate(map(Decimal, ratios), mul, initial=Decimal(1)))
        total = sum(weights)
        return np.array([float(weight / total) for weight in weights])
