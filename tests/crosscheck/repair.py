"""The availability of one element whose life and repair time have no Markov chain."""

from functools import cached_property

import numpy as np

from .effort import NoOpinionError, remembered
from .enumeration import Table
from .events import Chances, Constant, Event, Leaf, gap
from .lives import Fixed, added
from .quadrature import break_points, convolutions, ladder

_MOST_CYCLES = 200
_MOST_TESTS_IN_A_LIFE = 3000


def alone(event):
    """Returns the table of one event by itself."""
    return Table([event], np.array([True, False]), event.effort)


def mean_life(life, effort):
    return alone(Leaf(life, effort)).mttf()


def _finite_mean(life, effort):
    if not 0 < (mean := mean_life(life, effort)) < np.inf:
        raise NoOpinionError("a repaired life with no finite mean")
    return mean


def _features_of_a_sum(first, second):
    return [
        (float(centre + delay), float(np.hypot(float(width), float(spread))))
        for centre, width in first
        for delay, spread in second
    ]


def _break_points(features, times):
    return np.concatenate([break_points(features), ladder(features, times.max(initial=0))])


def _is_in_play(life, repair, times):
    """Says at which times a life may have ended, and it and a repair may not both have."""
    may_last = (times < repair.end) | (life.at(np.maximum(times - repair.end, 0)).up > 0)
    return (life.at(times).down > 0) & may_last


class Renewal(Event):
    """An element that is repaired at once, as a sum over the number of repairs that are over.

    After n repairs it is down at t if n + 1 lives and n repairs are over, and the next repair is
    not. The sums of lives and of repairs must have closed forms, unless a second failure is out of
    the question.
    """

    opinion = "sum over cycles"

    def __init__(self, first_life, life, repair, horizon, effort):
        super().__init__(effort)
        self.first_life, self.life, self.repair = first_life, life, repair
        self.horizon = horizon

    @cached_property
    def _cycles(self):
        """For each n: the sums of n + 1 lives, of n repairs (None for 0) and of n + 1 repairs."""
        cycles = [(self.first_life, None, self.repair)]
        while len(cycles) < _MOST_CYCLES:
            lives, _, repairs = cycles[-1]
            lives, more_repairs = added(lives, self.life), added(repairs, self.repair)
            if not (lives and more_repairs):
                return cycles
            chance = Leaf(lives, self.effort).at(np.array([float(self.horizon)])).down[0]
            if chance < 1e-25 * self._first.at(np.array([float(self.horizon)])).down[0] + 1e-305:
                return cycles
            cycles.append((lives, repairs, more_repairs))
        raise NoOpinionError("too many cycles")

    @cached_property
    def _first(self):
        return Leaf(self.first_life, self.effort)

    @cached_property
    def features(self):
        features = []
        for lives, repairs, more_repairs in self._cycles:
            delays = (repairs.features() if repairs else [(0, 0)]) + more_repairs.features()
            features += _features_of_a_sum(lives.features(), delays)
        return features

    def at(self, times):
        down = sum(self._down_in_cycle(times, *cycle) for cycle in self._cycles)
        if not (added(self.first_life, self.life) and added(self.repair, self.repair)):
            # For a second failure by t, both lives are below t and one is below t / 2.
            first, second = self._first, Leaf(self.life, self.effort)
            bound = first.at(times).down * second.at(times / 2).down
            bound += first.at(times / 2).down * second.at(times).down
            if bound.max(initial=0) > 1e-4 * down.max(initial=0):
                raise NoOpinionError("several cycles of lives with no closed sum")
            if self.effort.fine:
                down = down + bound
        return Chances(np.maximum(1 - down, 0) + self.effort.noise, down, np.nan * times)

    def _down_in_cycle(self, times, lives, repairs, more_repairs):
        def leaf(life):
            return Leaf(life, self.effort)

        if ended := added(lives, more_repairs):
            begun = added(lives, repairs) if repairs else lives
            self.effort.spend(len(times))
            return gap(leaf(ended).at(times), leaf(begun).at(times), self.effort)
        if not (lives.has_density() and more_repairs.has_density()):
            raise NoOpinionError("a repaired life that has no density")
        failure, unfinished = leaf(lives), leaf(more_repairs)
        finished = leaf(repairs or Fixed(1))

        def in_repair(v):
            return gap(unfinished.at(v), finished.at(v), self.effort)

        def integrand(u, v, _):
            return [failure.at(u).density * in_repair(v)]

        matters = _is_in_play(failure, unfinished, times)
        early = _break_points(failure.features, times)
        late = _break_points([*finished.features, *unfinished.features], times)
        down = failure.at(np.zeros(1)).down * in_repair(times)
        down[matters] += convolutions(integrand, times[matters], early, late, self.effort)[0]
        return down

    def long_run(self):
        up, down = (_finite_mean(life, self.effort) for life in (self.life, self.repair))
        chances = Chances(up / (up + down), down / (up + down), 1 / (up + down))
        return Constant(chances, self.effort, "mean cycle")


class _Cycle(Event):
    """A repair and then a life, by one integral over the time at which the repair ends."""

    def __init__(self, repair, life):
        super().__init__(life.effort)
        if not (repair.life.has_density() and life.life.has_density()):
            raise NoOpinionError("a repaired life that has no density")
        self.repair, self.life = repair, life
        self.features = _features_of_a_sum(repair.features, life.features)

    def at(self, times):
        def integrand(u, v, _):
            return self.repair.at(u).density * np.array(self.life.at(v))

        life = np.array(self.life.at(times))
        matters = _is_in_play(self.life, self.repair, times)
        chances = np.where(matters, 0, life)
        chances[0, matters] = self.repair.at(times[matters]).up
        early, late = (_break_points(event.features, times) for event in (self.repair, self.life))
        chances[:, matters] += convolutions(integrand, times[matters], early, late, self.effort)
        return Chances(*chances)


class Inspected(Event):
    """An element whose failures wait for a test, by a recursion on the test that finds each.

    A test that finds a failure starts a cycle: a repair, which may take no time, and a new life.
    """

    opinion = "recursion over tests"

    def __init__(self, first_life, life, repair, schedule, horizon, effort):
        super().__init__(effort)
        self.schedule, self.horizon, self.interval = schedule, horizon, float(schedule.interval)
        self.first, self.repair = Leaf(first_life, effort), Leaf(repair or Fixed(1), effort)
        if whole := added(repair, life) if repair else life:
            self.cycle = Leaf(whole, effort)
        else:
            self.cycle = _Cycle(self.repair, Leaf(life, effort))

    @cached_property
    def features(self):
        after_a_test = [*self.cycle.features, *self.repair.features]
        return self.first.features + self.schedule.features(after_a_test, self.horizon)

    def failed_since(self, event, tests, times):
        """Returns the chance of a failure after these tests and by these times, and the `Chances`.

        What has failed at time 0 has not been found by a test at time 0.
        """
        self.effort.spend(len(times))
        distinct, places = np.unique(tests, return_inverse=True)
        before = Chances(*(values[places] for values in event.at(distinct)))
        after = event.at(times)
        return np.where(tests > 0, gap(before, after, self.effort), after.down), after

    @remembered
    def _findings(self, count):
        """Returns the chance that each of the first tests finds a failure."""
        tests = np.array([0.0] + [float(self.schedule.time_of(test)) for test in range(count)])
        findings = self.failed_since(self.first, tests[:-1], tests[1:])[0]
        lags = self.interval * np.arange(count + 1)
        again = self.failed_since(self.cycle, lags[:-1], lags[1:])[0]
        for test in range(1, count):
            findings[test] += findings[:test] @ again[:test][::-1]
        return findings

    def cycles_begun(self, lags, since):
        """Returns the `Chances` of cycles that began so many tests before the last."""
        start = self.interval * lags
        hidden, cycle = self.failed_since(self.cycle, start, start + since)
        repair = self.repair.at(start + since)
        return Chances(gap(cycle, repair, self.effort), hidden + repair.up, cycle.density)

    def _after(self, tests_over, since):
        findings = self._findings(int(tests_over.max(initial=0)))
        last = float(self.schedule.first) + (tests_over - 1) * self.interval
        last = np.where(tests_over > 0, last, 0)
        down, first = self.failed_since(self.first, last, last + since)
        rows, tests = np.nonzero((np.arange(len(findings)) < tests_over[:, None]) & (findings > 0))
        cycles = self.cycles_begun(tests_over[rows] - 1 - tests, since[rows])
        later = [np.bincount(rows, findings[tests] * values, len(since)) for values in cycles]
        return Chances(first.up + later[0], down + later[1], first.density + later[2])

    def at(self, times):
        return self._after(*self.schedule.locate(times))

    @remembered
    def exactly(self, time):
        return Chances(*(values[0] for values in self._after(*self.schedule.locate_exactly(time))))

    def long_run(self):
        return _SettledInspection(self)


class _SettledInspection(Event):
    """The long run of an inspected element: a test starts a cycle once in the mean cycle."""

    opinion = Inspected.opinion

    def __init__(self, event):
        super().__init__(event.effort)
        self.event, self.period = event, event.schedule.interval
        counts = np.unique(np.geomspace(1, _MOST_TESTS_IN_A_LIFE, 40).astype(int))
        lasting = event.cycle.at(counts * event.interval).up
        if lasting[-1] > 1e-20:
            raise NoOpinionError("a life of very many tests")
        self.lags = np.arange(counts[np.argmax(lasting <= 1e-20)] + 1)
        ended = event.cycle.at(np.arange(1, len(self.lags) + 1) * event.interval)
        self.keeps_step = (np.minimum(ended.up, ended.down) < 1e-25).all() and ended.up[0] > 0.5
        self.finding = 1 / (1 + event.cycle.at(self.lags[1:] * event.interval).up.sum())
        after_a_test = [*event.cycle.features, *event.repair.features]
        self.features = event.schedule.features_of_a_period(after_a_test)
        # Times are counted from the start of the period, so they cannot tell a test from the few
        # ulps after it. An infinite density may put a share of its failures there.
        start, blurred, whole = event.cycle.at(np.array([0, 1e-15, 1]) * event.interval).down
        self.misses_failures = blurred - start > 1e-10 * whole

    def at(self, times):
        since = self.event.schedule.since_a_test(times)
        self.effort.spend(len(times) * len(self.lags))
        lags, every = np.tile(self.lags, len(times)), np.repeat(since, len(self.lags))
        cycles = self.event.cycles_begun(lags, every)
        shape = len(times), len(self.lags)
        up, down, density = (self.finding * values.reshape(shape).sum(axis=1) for values in cycles)
        return Chances(up, down, np.nan * density if self.misses_failures else density)
