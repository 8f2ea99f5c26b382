"""This module gives the availability of a proof-tested element with constant rates.

With a failure rate l, a repair rate m, and the chance d of being down at the last test, it is up at
the time s since then with the chance

    A(s) = (1 - d) exp(-l s) + d m (exp(-l s) - exp(-m s)) / (m - l)

From one test to the next, d nears its limit geometrically. So every time costs the same, however
many tests came before it.
"""

import math
from functools import cached_property

import numpy as np

from relmodel.life.ageing import Ageing, ProofTests
from relmodel.life.curve import Probability, Survival, Times
from relmodel.life.repair.repaired import FORGOTTEN, Repaired, state_of
from relmodel.numerics import Array


class TestedConstantRates(Repaired):
    """A proof-tested element that fails, and is repaired, at constant rates.

    With no repair rate, the repair takes no time.
    """

    def __init__(
        self, ageing: Ageing, tests: ProofTests, rate: float, repair_rate: float | None
    ) -> None:
        super().__init__(ageing)
        self.tests, self.rate, self.repair_rate = tests, rate, repair_rate
        level = rate * tests.first
        self._at_first = Probability(
            self.fails - self.works * math.expm1(-level), self.works * math.exp(-level)
        )

    @property
    def quickest_change(self) -> float:
        fastest = max(self.rate, self.repair_rate or 0.0)
        return 1 / fastest if fastest else math.inf

    @cached_property
    def settles_at(self) -> float:
        limit, mixing = self._cycle
        side = int(limit.complement < limit.value)
        gap, allowed = abs(float(self._at_first[side] - limit[side])), FORGOTTEN * limit[side]
        if gap <= allowed:
            return self.tests.first
        if not (allowed and 0 < mixing < 2):
            return math.inf
        fading = math.log1p(-mixing) if mixing < 1 else math.log(max(mixing - 1, 1e-16))
        return self.tests.first + self.tests.interval * (1 + math.log(allowed / gap) / fading)

    def _repairs(self, time: Array) -> Array:
        """Return the parts of those under repair at a test that are up and down so much later."""
        if self.repair_rate is None:
            return np.array([np.exp(-self.rate * time), -np.expm1(-self.rate * time)])
        slow, fast = sorted((self.rate, self.repair_rate))
        overlap = -np.expm1((slow - fast) * time) / (fast - slow) if fast > slow else time
        overlap = overlap * np.exp(-slow * time)
        # This difference loses digits only early on, when those still waiting outweigh it.
        again = np.maximum(-np.expm1(-slow * time) - slow * overlap, 0)
        return np.array([self.repair_rate * overlap, np.exp(-self.repair_rate * time) + again])

    @cached_property
    def _cycle(self) -> tuple[Probability, float]:
        """The long run's chance of being down at a test, and how far towards it each test goes."""
        fails = -math.expm1(-self.rate * self.tests.interval)
        returns = self._repairs(np.array([self.tests.interval]))[0].item()
        mixing = fails + returns
        limit = Probability(fails / mixing, returns / mixing) if fails else Probability(0.0, 1.0)
        return limit, mixing

    def _down_at_test(self, done: Array) -> Probability:
        """Return the chance of being down at the last test, when so many are over."""
        (limit, mixing), tests = self._cycle, self.tests
        if tests.first + (done.min(initial=np.inf) - 1) * tests.interval > self.settles_at:
            return limit
        # There are far fewer tests than times, if an average is taken.
        if len(done) and 2 * (np.ptp(done) + 1) < len(done):
            at_each = self._down_at_test(done.min() + np.arange(np.ptp(done) + 1))
            places = (done - done.min()).astype(np.intp)
            return Probability(*(np.take(side, places) for side in at_each))
        later = np.maximum(done - 1, 0)
        if mixing > 0.5:
            kept = (1 - mixing) ** later
            mixed = 1 - kept
        else:
            faded = later * math.log1p(-mixing)
            kept, mixed = np.exp(faded), -np.expm1(faded)
        return Probability(
            *(a * kept + b * mixed for a, b in zip(self._at_first, limit, strict=True))
        )

    def _between(self, down_at_test: Probability, since: Array) -> Array:
        """Return the three rows at a time since a test, given the chance of being down at it."""
        running = Survival(self.rate * since, None)
        passed = down_at_test.complement * np.array([running.reliability, running.unreliability])
        up, down = passed + down_at_test.value * self._repairs(since)
        return np.array([up, down, self.rate * up])

    def _state(self, down_at_test: Probability, since: Array, times: Times) -> Survival:
        """Return the same as a state. Where -ln A has no cancellation, it is far less work."""
        rate, repair_rate = self.rate, self.repair_rate
        level = rate * since
        if repair_rate is not None:
            if repair_rate < 4 * rate or self._cycle[0].value > 0.5 or self._at_first.value > 0.5:
                return state_of(self._between(down_at_test, since), times)
            # The exponent is held back, since an underflow takes the processor much longer.
            waiting = np.exp(np.maximum((rate - repair_rate) * since, -700 if rate else -np.inf))
            gain = (rate - repair_rate * waiting) * (down_at_test.value / (repair_rate - rate))
            level -= np.log1p(gain)
        return Survival(level, np.full(since.shape, rate) if times.with_hazard else None)

    def at(self, times: Times) -> Survival:
        done, since = self.tests.latest(times)
        state = self._state(self._down_at_test(done), since, times)
        if (untested := done == 0).any():
            start = self.ageing.start.level()
            np.asarray(state.cumulative_hazard)[untested] = start + self.rate * since[untested]
            if state.hazard is not None:
                np.asarray(state.hazard)[untested] = self.rate
        return state

    def values(self, times: Times) -> Array:
        return self.at(times._replace(with_hazard=True)).rows()

    def settled(self, times: Times) -> Array:
        return self._between(self._cycle[0], self.tests.phase(times))

    def settled_state(self, times: Times) -> Survival:
        return self._state(self._cycle[0], self.tests.phase(times), times)
