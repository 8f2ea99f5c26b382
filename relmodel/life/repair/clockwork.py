"""This module gives the long run of an element whose life and repair time have no spread.

If every cycle takes a whole multiple of a time h, the element fails only at whole multiples of h
after its first failure, and never drifts against its copies or against a proof test. By Blackwell's
theorem for a lattice, it fails at each of those instants with the chance h / m in the end, where m
is the mean cycle. So at the time x after the last such instant,

    U(x) = h / m * sum over k >= 0 of P(repair > x + k h)
"""

import math
from fractions import Fraction

import numpy as np

from relmodel.life.ageing import Ageing
from relmodel.life.curve import Curve, Times
from relmodel.life.landmarks import NO_LANDMARKS
from relmodel.life.repair.durations import ON_AN_ATOM, as_fraction, atoms_of
from relmodel.life.repair.repaired import Rhythm, RowsCurve
from relmodel.numerics import Array

# On a lattice that is finer than this part of a life and a repair, no chance swings by 1e-12.
_FINEST = 1e-12


def rhythm_of(ageing: Ageing, repair: Curve) -> Rhythm | None:
    """Return the long run of an element that keeps to a lattice for ever, and else None."""
    first, life, mending = map(atoms_of, (ageing.life, ageing.new or ageing.life, repair))
    if first is None or life is None or mending is None:
        return None
    firsts, lives, repairs = (
        list(map(as_fraction, atoms.time.tolist())) for atoms in (first, life, mending)
    )
    # The lives differ by multiples of h, as do the repairs, so each kind has one remainder.
    cycles = [each + repairs[0] for each in lives] + [lives[0] + each for each in repairs]
    unit = math.lcm(*(cycle.denominator for cycle in cycles))
    span = Fraction(math.gcd(*(int(cycle * unit) for cycle in cycles)), unit)
    if span < _FINEST * min(lives[0], repairs[0]):
        return None
    share = float(span) / (life.time @ life.chance + mending.time @ mending.chance)
    # The number of the lattice's instants that a repair outlasts, and that a life does.
    whole_down = [each // span for each in repairs] @ mending.chance
    whole_up = [each // span for each in lives] @ life.chance
    period, rest = float(span), float(repairs[0] % span)
    works, fails = map(float, ageing.start)
    starts = {Fraction(0): fails} if fails else {}
    for time, chance in zip(firsts, first.chance.tolist(), strict=True):
        starts[time % span] = starts.get(time % span, 0.0) + works * chance
    phases, chances = np.array(list(map(float, starts))), np.array(list(starts.values()))

    def rows(times: Times) -> Array:
        since = ((times.value[:, None] + period) * ON_AN_ATOM - phases) % period
        is_waiting = since < rest
        down = share * (whole_down + is_waiting @ chances)
        up = share * (whole_up + (~is_waiting @ chances if rest else 0 * down))
        return np.array([up, down, np.full(len(down), np.nan)])

    return Rhythm(period, np.append(phases, phases + rest), RowsCurve(rows, lambda _: NO_LANDMARKS))
