"""A cluster with repair that no other solver reaches is simulated apart from the rest of the model.

Its chance of each pattern is then a curve over time, which the exact methods take in as any other.
Outages are brief, so few missions are down at any one instant. The curve is therefore a mean over
bins of time, which are narrow where it can change: near the start, and after each proof test.
"""

import math
from collections.abc import Callable
from itertools import product

import numpy as np

from relmodel.dynamic.joint import JointStates, PatternProbabilities
from relmodel.dynamic.simulation.life_tables import life_table
from relmodel.dynamic.simulation.profiles import Profile, Profiler
from relmodel.dynamic.views import Batch, Figure, View
from relmodel.life.curve import Times
from relmodel.numerics import Array

MOST_OUTPUTS = 6
# The stretch from one proof test to the next is cut at these parts of it. They go in pairs.
_AFTER_A_TEST = np.concatenate([[0, 1 / 1024, 1 / 256, 1 / 64, 1 / 32], np.arange(1, 16) / 16])
_MOST_BINS = 8_000
# A life whose quartiles are closer than this in ln t fails in waves that bins would blur.
_LEAST_SPREAD = 0.07
# The bins of a mission, for lives as broad as any: the first's part of it, and the most between.
_FIRST, _WIDEST = 1 / 256, 1 / 24
_QUARTILES = -np.log([0.75, 0.25])


class SimulatedCluster(JointStates):
    """The simulated joint states of a cluster with repair. It is read through a `View`.

    `calculated_long_run` gives the long run by some other method, or None.
    """

    method = "simulated"

    def __init__(
        self, profiler: Profiler, calculated_long_run: Callable[[], JointStates | None]
    ) -> None:
        self.profiler, self._calculated_long_run = profiler, calculated_long_run
        outputs = len(profiler.machine.watched)
        # In the order of the simulator's numbers for them, whose lowest bit is the first output's.
        self.patterns = [pattern[::-1] for pattern in product((True, False), repeat=outputs)]
        self._profiles: dict[Figure, Profile] = {}

    def long_run(self) -> JointStates:
        return self._calculated_long_run() or self

    def fits(self, figure: Figure) -> bool:
        """Tell whether bins can follow the cluster closely enough for this figure."""
        if figure.kind == "point":
            return True
        if self.profiler.job.machine.has_atoms:
            return False
        if figure.kind == "mean" and self._spread() < _LEAST_SPREAD:
            return False
        end = figure.time if figure.kind == "mean" else self.profiler.period
        intervals = {ageing.tests for ageing in self.profiler.ageings if ageing.tests}
        return sum(end / tests.interval for tests in intervals) * len(_AFTER_A_TEST) <= _MOST_BINS

    def _spread(self) -> float:
        """Return the least distance in ln t between the quartiles of any of its lives."""
        lives = {life for a in self.profiler.ageings for life in (a.life, a.new, a.dormant) if life}
        quartiles = (life_table(life).times(_QUARTILES) for life in lives)
        spreads = (np.log(late / early) for early, late in quartiles)
        return float(min((spread for spread in spreads if np.isfinite(spread)), default=1.0))

    def bins(self, figure: Figure) -> Array | None:
        """Return the edges of the bins for a figure, or None if it needs only one."""
        is_mean = figure.kind == "mean"
        end = figure.time if is_mean else self.profiler.period
        if figure.kind == "point" or not end:
            return None
        instants = [np.array([0.0, end])]
        for tests in {ageing.tests for ageing in self.profiler.ageings if ageing.tests}:
            first = tests.first if is_mean else tests.first % tests.interval
            instants.append(first + tests.interval * np.arange(math.ceil(end / tests.interval)))
        times = _distinct(np.concatenate(instants), end)
        edges = [times]
        if len(instants) > 1:
            edges.append((times[:-1, None] + np.diff(times)[:, None] * _AFTER_A_TEST).ravel())
        if is_mean:
            fineness = min(self._spread(), 1.0)
            early = np.exp(np.arange(math.log(_FIRST), 0, fineness / 3))
            widest = _WIDEST * math.sqrt(fineness)
            early = early[early * fineness / 3 < widest]
            late = np.linspace(early[-1], 1, math.ceil((1 - early[-1]) / widest) + 1)
            edges.append(end * np.append(early, late))
        return _distinct(np.concatenate(edges), end)

    def profile(self, figure: Figure) -> Profile:
        """Return the missions for a figure, which are run when it is first asked for."""
        if figure not in self._profiles:
            self._profiles[figure] = self.profiler.profile(figure, self.bins(figure))
        return self._profiles[figure]

    def at(self, times: Times, batch: Batch | None = None) -> PatternProbabilities:
        """Return the chances in the bins of these times. Each origin must lie in its time's bin."""
        assert isinstance(batch, View), "the missions with repair depend on the figure"
        profile = self.profile(batch.figure)
        job, time = profile.job, times.origin * (1 + 1e-12) + np.zeros(len(times.offset))
        column = job.bins[1:-1].searchsorted(time % job.period if job.period else time, "right")
        chances, flows = np.zeros((1 + len(self.patterns), len(column))), {}
        for (before, after), values in profile.values(batch.change).items():
            if before == after:
                chances[1 + after] = values[column]
            elif times.with_hazard:
                flows[1 + before, 1 + after] = values[column]
        chances[1] = np.maximum(1 - chances.sum(axis=0), 0)
        return PatternProbabilities(chances / chances.sum(axis=0), flows)


def _distinct(times: Array, end: float) -> Array:
    """Return the times from 0 to `end` in order, without those that differ only by rounding."""
    times = np.append(np.unique(times[times < end * (1 - 1e-10)]), end)
    return times[np.diff(times, prepend=-np.inf) > 1e-10 * times]
