"""This module gives the availability of any element whose failures hide until a proof test.

A test leaves a working element as old as it was, and starts the repair of a failed one. The chance
d(k) that test k finds a new failure obeys the discrete renewal equation

    d(k) = a(k) + sum over j < k of d(j) c(k - j)

where a(k) is the chance that the first life ends in the interval before test k, and c(i) that a
repair and the next life together end in the i-th interval after they start. The state at a time
after test k is the sum over j of d(j) times what is left of that cycle. Both are convolutions, so
the work grows little faster than the number of tests.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relmodel.life.ageing import Ageing, ProofTests
from relmodel.life.curve import Curve, Survival, Times
from relmodel.life.landmarks import Landmarks
from relmodel.life.mean import mean_of
from relmodel.life.repair.clockwork import OnTheBeat
from relmodel.life.repair.durations import ON_AN_ATOM, atoms_of, one_after_another
from relmodel.life.repair.intervals import (
    PARTS,
    IntervalTable,
    interpolating_weights,
    sharp_times,
)
from relmodel.life.repair.repaired import Repaired, Rhythm, RowsCurve, ended_for_good
from relmodel.life.standby.convolution import mass_between
from relmodel.life.wrappers.tabulated import distinct
from relmodel.numerics import Array, Indices
from relmodel.numerics.sequences import convolved, renewal_sequence
from relmodel.support import progress
from relmodel.support.errors import RelmodelError

MOST_TESTS = 200_000
# In intervals. Tests are summed one by one until so long after the last change that is sharper than
# so much. The sum then fades into an integral, by a Gaussian of this width that is followed so far.
_MARGIN, _SHARP, _FADE, _FADE_REACH = 45, 4, 1.5, 13
# A cycle that takes another number of tests less often than this never slips out of step.
_NEVER = 1e-30


class _Mission(NamedTuple):
    """The solution up to some number of tests."""

    detections: Array
    first: IntervalTable  # of the first life, after each test
    cycle: IntervalTable  # of a later cycle, after each test since it began
    smooth: Array  # the sum of all that is smooth, by test, row and point


class TestedRenewal(Repaired):
    """A proof-tested element with any life and repair time.

    In the long run every earlier test counts alike. Those far back are summed by an integral, which
    by Poisson's summation formula is exact for what is smooth over several intervals.
    """

    is_exact = False

    def __init__(self, ageing: Ageing, tests: ProofTests, what: str) -> None:
        super().__init__(ageing)
        self.tests, self.repair, self.what = tests, ageing.repair, what
        # From the test that finds a failure to the next failure.
        self.cycle: Curve = ageing.new or ageing.life
        if self.repair is not None:
            self.cycle = one_after_another(self.repair, self.cycle, what)
        self._mission: _Mission | None = None

    @property
    def starts_steeply(self) -> bool:
        """Whether its frequency of failure is infinite just after a test."""
        after = Times(self.tests.interval * np.array([1e-30, 1e-6]), with_hazard=True)
        near, far = self.cycle.at(after).density
        return bool(near > 2 * far)

    # Instants at which it fails or comes back for certain.

    @cached_property
    def _step_phases(self) -> Array:
        """The times since the last test at which a later cycle has a step."""
        steps = [a.time for c in (self.cycle, self.repair) if c and (a := atoms_of(c)) is not None]
        return np.unique(np.concatenate([[], *steps]) % self.tests.interval)

    def jumps(self, until: float) -> Array:
        self._require_few(
            count := max(0, math.ceil((until - self.tests.first) / self.tests.interval))
        )
        tests = self.tests.first + self.tests.interval * np.arange(count)
        if count * len(self._step_phases) > MOST_TESTS:
            raise RelmodelError(
                f"{self.what} has more steps than the limit of {MOST_TESTS:,}",
                "take a shorter time, or fit a distribution to its samples",
            )
        return np.append(
            np.add.outer(tests, self._step_phases), distinct(self.ageing.life.breakpoints)
        )

    def _past_steps(self, since: Array, times: Times) -> Array:
        """Return the times since a test, moved on by as much as rounding may have taken off."""
        return since + (ON_AN_ATOM - 1) * times.value if len(self._step_phases) else since

    def _with_frequency(self, values: Array) -> Array:
        """Return these rows, with no frequency if failures come at instants."""
        if self._fails_at_instants:
            values[2] = np.nan
        return values

    @cached_property
    def _fails_at_instants(self) -> bool:
        at_start = Times(np.array([self.quickest_change / 2]), with_hazard=True)
        return bool(self.cycle.breakpoints and np.isnan(np.asarray(self.cycle.at(at_start).hazard)))

    # From the start.

    def _require_few(self, tests: float) -> None:
        if tests > MOST_TESTS:
            raise RelmodelError(
                f"{self.what} takes more proof tests than the limit of {MOST_TESTS:,} "
                "for a life or a repair time that is not exponential",
                "take a shorter time, or test less often",
            )

    def _masses(self, curve: Curve, first: float, count: int) -> Array:
        """Return the chance that a life ends by a first time, and then in each interval."""
        times = Times(first + np.arange(count) * self.tests.interval)
        levels = np.append(0, curve.at(times).cumulative_hazard)
        return mass_between(Survival(levels[:-1], None), Survival(levels[1:], None))

    def _first_found(self, count: int) -> Array:
        """Return the chance that each test finds the first failure."""
        detections = self.works * self._masses(self.ageing.life, self.tests.first, count)
        detections[0] += self.fails
        return detections

    def _cycle_table(self, count: int) -> IntervalTable:
        interval = self.tests.interval
        return IntervalTable(self.cycle, self.repair, np.arange(count) * interval, interval)

    def _solved(self, tests: int) -> _Mission:
        """Return the solution up to so many tests at least."""
        mission = self._mission
        if mission is None or len(mission.detections) < tests:
            self._require_few(tests)
            progress.report(f"solving {self.what}")
            count = max(tests, min(2 * len(mission.detections), MOST_TESTS) if mission else 1)
            again, cycle = self._masses(self.cycle, 0.0, count), self._cycle_table(count)
            detections = renewal_sequence(self._first_found(count), again)
            starts = self.tests.first + cycle.starts
            first = IntervalTable(self.ageing.life, None, starts, self.tests.interval)
            smooth = self.works * first.smooth.transpose(1, 0, 2)
            for row, terms in enumerate(cycle.smooth):
                smooth[:, row] += convolved(terms.T, detections).T
            self._mission = mission = _Mission(detections, first, cycle, smooth.copy())
        return mission

    def values(self, times: Times) -> Array:
        done, since = self.tests.latest(times)
        mission, since = self._solved(int(done.max(initial=1))), self._past_steps(since, times)
        last, is_tested = np.maximum(done.astype(np.intp) - 1, 0), done > 0
        weights = interpolating_weights(np.where(is_tested, since / self.tests.interval, 0.0))
        values = np.einsum("trp,tp->rt", mission.smooth[last], weights)
        values = np.where(is_tested, np.maximum(values, 0), [[0.0], [self.fails], [0.0]])
        if len(rough := np.flatnonzero(~is_tested | mission.first.is_rough[last])):
            origin = np.where(is_tested[rough], mission.first.starts[last[rough]], 0.0)
            values[:, rough] += self.works * mission.first.exact(Times(since[rough], origin))
        detections = np.append(0.0, mission.detections)

        def found_then(chosen: slice, back: Indices) -> Array:
            return np.asarray(detections[np.maximum(done[chosen, None].astype(np.intp) - back, 0)])

        return self._with_frequency(values + mission.cycle.rough_sum(since, found_then))

    def landmarks(self, until: float = np.inf) -> Landmarks:
        later = self._within_interval(until).repeated(self.tests.first, self.tests.interval, until)
        return Landmarks.of_all([self.ageing.life.landmarks(), later])

    def _within_interval(self, until: float) -> Landmarks:
        """Return the narrow landmarks of a cycle by the time since a test, as each starts one."""
        interval = self.tests.interval
        curves = (c for c in (self.cycle, self.repair) if c and atoms_of(c) is None)
        time, width = Landmarks.of_all(curve.landmarks() for curve in curves)
        phases = time % interval
        is_narrow = (time < until) & (width < 0.2 * np.minimum(phases, interval / 2))
        steps = Landmarks.at(self._step_phases, 0.0)
        return Landmarks.of_all([Landmarks(phases[is_narrow], width[is_narrow]), steps])

    # The long run.

    def settled_landmarks(self, until: float) -> Landmarks:
        first = self.tests.settled().first
        return self._within_interval(np.inf).repeated(first, self.tests.interval, until)

    @cached_property
    def _memory(self) -> int:
        """The number of tests back at which the sum is half faded."""
        interval = self.tests.interval
        sharp = (sharp_times(c, _SHARP * interval) for c in (self.cycle, self.repair) if c)
        last = max(times.max(initial=0) for times in sharp) / interval
        if last > MOST_TESTS:
            raise RelmodelError(
                f"{self.what} turns on a sharply timed failure after more proof tests than the "
                f"limit of {MOST_TESTS:,}",
                "give the life more spread, or test less often",
            )
        return int(last) + _MARGIN

    @cached_property
    def _recent(self) -> IntervalTable:
        """What is left of the cycles that began at the tests that are summed one by one."""
        return self._cycle_table(self._memory + _FADE_REACH)

    def _kept(self, ago: Array) -> Array:
        """Return the share of a test so long ago that is summed, and not integrated."""
        from scipy.special import ndtr

        return np.asarray(ndtr((self._memory - ago / self.tests.interval) / _FADE))

    def _integrated(self, curve: Curve) -> float:
        """Return the faded sum of R over the tests, the same at any time since the last."""
        from numpy.polynomial.legendre import leggauss

        interval, (nodes, weights) = self.tests.interval, leggauss(80)
        times = (self._memory + _FADE_REACH * nodes) * interval
        fading = (
            _FADE_REACH * weights @ ((1 - self._kept(times)) * curve.at(Times(times)).reliability)
        )
        return float(fading + mean_of(curve, (self._memory + _FADE_REACH) * interval) / interval)

    @cached_property
    def _far_back(self) -> tuple[float, Array]:
        """The tests for each failure, and the smooth part of the down time and of the flow."""
        interval, back = self.tests.interval, self._recent.starts
        works, kept_then = self.cycle.at(Times(back)).reliability, self._kept(back)
        tests = works @ kept_then + self._integrated(self.cycle)
        kept = self._kept(back[:, None] + PARTS * interval)
        down, flow = (self._recent.smooth[1:] * kept).sum(axis=1)
        down += works @ (kept_then[:, None] - kept)
        down += self._integrated(self.repair) if self.repair else 0.0
        gaussian = np.exp(-(((back / interval - self._memory) / _FADE) ** 2) / 2)
        flow += works @ gaussian / gaussian.sum() / interval
        return float(tests), np.array([down, flow])

    def settled(self, times: Times) -> Array:
        tests, smooth = self._far_back
        if np.isinf(tests):
            return ended_for_good(self.ageing, len(times.offset))
        since, back = self._past_steps(self.tests.phase(times), times), self._recent.starts

        def kept(chosen: slice, rough: Indices) -> Array:
            is_fading = back[rough].max() > (self._memory - _FADE_REACH) * self.tests.interval
            return self._kept(since[chosen, None] + back[rough]) if is_fading else np.ones(1)

        values = self._recent.rough_sum(since, kept)
        values[1:] += np.maximum(smooth @ interpolating_weights(since / self.tests.interval).T, 0)
        values /= tests
        values[0] = np.maximum(1 - values[1], 0)
        return self._with_frequency(values)

    @cached_property
    def _cycle_lengths(self) -> Array:
        """The chance that a cycle takes each number of tests, as far as tests are summed."""
        return self._masses(self.cycle, 0.0, self._memory + _FADE_REACH)

    @property
    def cycles_to_drift(self) -> float:
        usual = int(self._cycle_lengths.argmax())
        if usual < 2 or self._cycle_lengths[usual] < 0.5:
            return 0.0
        slips = float(np.delete(self._cycle_lengths, usual).sum())
        return usual**2 / 4 / slips if slips > _NEVER else 0.0

    @cached_property
    def rhythm(self) -> Rhythm | None:
        interval, again = self.tests.interval, self._cycle_lengths
        is_bounded = self.cycle.at(Times(np.array([self._memory * interval]))).reliability < _NEVER
        beat = int(np.gcd.reduce(np.flatnonzero(again > _NEVER))) if is_bounded else 1
        if beat == 1 and not len(self._step_phases):
            return None
        rows_at: Callable[[Times], Array] = self.settled
        if beat > 1:
            # Every cycle takes a multiple of `beat` tests, so a failure is found on the same beat.
            tests = np.arange(len(again))
            shares = np.bincount(tests % beat, self._first_found(len(again)), beat)
            in_step = OnTheBeat(self._recent, self.tests, shares * beat / (again @ tests))

            def rows_at(times: Times) -> Array:
                done, since = in_step.tests.latest(times)
                return self._with_frequency(in_step.rows(done, self._past_steps(since, times)))

        steps = self.tests.first + self._step_phases
        return Rhythm(beat * interval, steps, RowsCurve(rows_at, self.settled_landmarks))
