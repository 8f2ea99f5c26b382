"""This module adds up the atoms of an element's lives and repairs, to time its later failures.

Sums that come to one time are merged, so the list stays short if the atoms have a common unit, as
recorded times do. They are counted in that unit, so that no rounding builds up over the cycles.
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from relmodel.life.repair.durations import Atoms, Duration, as_fraction
from relmodel.life.repair.sums import UNSEEN
from relmodel.numerics import Array
from relmodel.support import progress

# The most failures and ends of repairs; of those in one cycle, if each has a shape; and of rounds.
_MOST_EDGES, _MOST_IN_A_CYCLE, _MOST_ROUNDS = 400_000, 2_000, 100_000
_MOST_UNITS = 2**40


class Failures(NamedTuple):
    """The atoms of the times of failures. None is missing up to the time `reach`."""

    time: Array
    chance: Array
    cycles: Array  # the number of whole cycles before each, if those have any spread
    reach: float


def later_failures(
    first: Duration, life: Duration, repair: Duration, until: float, cycles: int
) -> Failures:
    """Return the failures after the first, up to a time that so many cycles are sure to pass."""
    cycle = life.atoms.plus(repair.atoms)
    if len(first.atoms.time) == len(cycle.time) == 1:
        counts = np.arange(1.0, cycles + 1)
        return Failures(first.atoms.time + counts * cycle.time, np.ones(cycles), counts, until)

    # The wait before a spread has no unit, so it is added apart.
    first_wait, wait = _wait(first), _wait(life) + _wait(repair)
    recorded = (t for part in (first, life, repair) if not part.spread for t in part.atoms.time)
    units = math.lcm(*(as_fraction(float(time)).denominator for time in recorded))
    is_whole = units * math.ceil(until) < _MOST_UNITS
    scale = float(units) if is_whole else 1.0

    def counted(atoms: Atoms, wait: float) -> Atoms:
        time = (atoms.time - wait) * scale
        return Atoms(np.rint(time) if is_whole else time, atoms.chance)

    is_shaped = bool(life.spread or repair.spread)
    rounds = (_by_cycle if is_shaped else _by_time)(
        counted(first.atoms, first_wait), counted(cycle, wait), until * scale
    )
    lists, edges, reach = [np.zeros((3, 0))], 0, until
    for number, batch in enumerate(islice(rounds, cycles), 1):
        progress.report("following the cycles")
        time = batch.time / scale + first_wait + number * wait
        edges += len(time) * (1 + len(repair.atoms.time))
        is_crowded = is_shaped and len(time) > _MOST_IN_A_CYCLE
        if is_crowded or edges > _MOST_EDGES or number > _MOST_ROUNDS:
            reach = min(until, time[0] * (1 - 1e-12))
            break
        lists.append(np.array([time, batch.chance, np.full(len(time), number if is_shaped else 0)]))
    time, chance, counts = np.concatenate(lists, axis=1)
    return Failures(time, chance, counts, reach)


def _wait(part: Duration) -> float:
    return float(part.atoms.time.item()) if part.spread else 0.0


def _by_cycle(first: Atoms, cycle: Atoms, until: float) -> Iterator[Atoms]:
    """Yield the second failure, the third, and so on."""
    failure = _likely(first.plus(cycle), until)
    while len(failure.time):
        yield failure
        failure = _likely(failure.plus(cycle), until)


def _by_time(first: Atoms, cycle: Atoms, until: float) -> Iterator[Atoms]:
    """Yield the later failures in order of time. Those at one time merge, whatever their number."""
    pending = _likely(first.plus(cycle), until)
    while len(pending.time):
        # No more can be added to those that lie within the shortest cycle of the earliest.
        is_final = pending.time <= (pending.time[0] + cycle.time[0]) * (1 - 1e-13)
        is_final[0] = True
        yield (batch := pending.select(is_final))
        both = zip(pending.select(~is_final), batch.plus(cycle), strict=True)
        pending = _likely(Atoms.merged(*map(np.concatenate, both)), until)


def _likely(atoms: Atoms, until: float) -> Atoms:
    return atoms.select((atoms.time <= until) & (atoms.chance > UNSEEN))
