"""This module gives the long run of an element whose life and repair time have no spread.

If every cycle takes a whole multiple of a time h, the element fails only at whole multiples of h
after its first failure, and never drifts against its copies or against a proof test. By Blackwell's
theorem for a lattice, it fails at each of those instants with the chance h / m in the end, where m
is the mean cycle. So at the time x after the last such instant,

    U(x) = h / m * sum over k >= 0 of P(repair > x + k h)

With proof tests the same holds for the tests that find its failures, if every cycle takes a
multiple of some number of them.
"""

import math
from fractions import Fraction

import numpy as np

from relmodel.life.ageing import Ageing, ProofTests
from relmodel.life.curve import Curve, Times
from relmodel.life.landmarks import NO_LANDMARKS
from relmodel.life.repair.durations import ON_AN_ATOM, as_fraction, atoms_of
from relmodel.life.repair.intervals import POINTS, IntervalTable, interpolating_weights
from relmodel.life.repair.repaired import Rhythm, RowsCurve
from relmodel.numerics import Array, Indices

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


class OnTheBeat:
    """The long run of a proof-tested element whose cycles take multiples of some number of tests.

    `detections` has the chance that each of so many tests, from the first on, finds a failure.
    """

    def __init__(self, cycle: IntervalTable, tests: ProofTests, detections: Array) -> None:
        self.cycle, self.detections, self.beat = cycle, detections, len(detections)
        period = self.beat * tests.interval
        self.tests = tests._replace(first=tests.first % period - period)
        folded = np.zeros((self.beat, 3, POINTS))
        np.add.at(folded, np.arange(len(cycle.starts)) % self.beat, cycle.smooth.transpose(1, 0, 2))
        self._smooth = np.zeros_like(folded)
        for test in np.flatnonzero(detections):
            self._smooth += detections[test] * np.roll(folded, test, axis=0)

    def rows(self, done: Array, since: Array) -> Array:
        """Return the three rows so long after so many of `tests`."""
        last = (done.astype(np.intp) - 1) % self.beat

        def found_then(chosen: slice, back: Indices) -> Array:
            return np.asarray(self.detections[(last[chosen, None] - back) % self.beat])

        weights = interpolating_weights(since / self.tests.interval)
        smooth = np.einsum("trp,tp->rt", self._smooth[last], weights)
        return np.asarray(np.maximum(smooth, 0) + self.cycle.rough_sum(since, found_then))
