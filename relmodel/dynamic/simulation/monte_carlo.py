"""A machine that no other solver reaches is solved by Monte Carlo simulation.

    P(pattern at t) = the weight that has moved into it by t, less the weight that has moved out

There are two samples. Plain missions give the bulk of a life. Missions that branch give its start,
where failures are too rare for those, and the one hands over to the other as failures get common.

Both are simulated once, and serve for every time. They are kept in batches, so that any figure that
is worked out from them gets its standard error from their scatter (the method of batch means).
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relmodel.dynamic.joint import JointStates, Pattern, PatternProbabilities
from relmodel.dynamic.simulation.densities import Crossings
from relmodel.dynamic.simulation.moves import Move, all_moves, latest_moves, too_many_patterns
from relmodel.dynamic.views import BATCHES, LUCKY, UNLUCKY, Batch, View
from relmodel.life.curve import Times, product
from relmodel.numerics import Array
from relmodel.support import limits

# Where one mission makes more than this part of the variance, the standard error is a guess.
MOST_OF_VARIANCE = 0.1
# The plain missions take over as the part of them that has failed goes from the one to the other.
HANDOVER = 0.005, 0.02

Flows = dict[tuple[int, int], Array]


class Lives(NamedTuple):
    """Weighted records of when the outputs have failed, with a row of `times` for each output.

    A plain mission has one record, at its end. A branch has one at each time `now` at which an
    output fails, since its weight changes on its way.
    """

    missions: int
    strata: Array  # the end of each, if they branch
    weights: Array  # for one mission of all the batches
    batches: np.ndarray
    now: Array
    times: Array


class LifeSample(NamedTuple):
    """All that was simulated of one cluster without repair."""

    plain: Lives
    early: Lives | None  # from the missions that branch
    handover: tuple[float, float]  # `HANDOVER`, or sooner
    longest: Array  # the life of each output, in a mission in which everything is lucky
    is_out_of_budget: bool  # before it had its precision

    def of_outputs(self, rows: list[int]) -> "LifeSample":
        """Return the same, with the lives of some outputs only."""
        plain = self.plain._replace(times=self.plain.times[rows])
        early = self.early and self.early._replace(times=self.early.times[rows])
        return self._replace(plain=plain, early=early, longest=self.longest[rows])


class _Traffic:
    """The moves of one sample between the rows of a `PatternProbabilities`."""

    def __init__(self, moves: list[Move], lives: Lives, rows: dict[Pattern | None, int]) -> None:
        self.size, self.missions, self.strata = len(rows), lives.missions, lives.strata
        gathered: dict[tuple[int, int], list[Move]] = {}
        for move in moves:
            gathered.setdefault((rows[move.before], rows[move.after]), []).append(move)
        self.crossings: dict[tuple[int, int], Crossings] = {}
        for key, alike in gathered.items():
            chosen = np.concatenate([move.records for move in alike])
            when = np.concatenate([move.times for move in alike])
            self.crossings[key] = Crossings(when, lives.weights[chosen], lives.batches[chosen])

    def chances(self, time: Array, batch: int | None, is_complete: bool) -> Array:
        """Return the weight in each row. Row 1, in which all work, is where it starts.

        If the moves are those of complete missions, a row's weight is also what is still to leave
        it, less what is still to come. The smaller sums then keep more digits.
        """
        come, gone, to_come, to_go = np.zeros((4, self.size, len(time)))
        for (before, after), crossings in self.crossings.items():
            past, future = crossings.weights(time, batch)
            if before == after:
                to_go[before] += past + future
            else:
                gone[before], to_go[before] = gone[before] + past, to_go[before] + future
                come[after], to_come[after] = come[after] + past, to_come[after] + future
        come[1], to_go[0] = 1.0 if batch is None else 1 / BATCHES, np.inf
        chances = come - gone
        if is_complete:
            come[1] = np.inf
            chances = np.where(come < to_go, chances, to_go - to_come)
        return np.asarray(np.maximum(chances, 0) / np.maximum(chances, 0).sum(axis=0))

    def flows(self, time: Array, batch: int | None, is_narrow: bool) -> Flows:
        """Return the density of each move."""
        return {(1, 0): np.zeros(len(time))} | {
            (before, after): crossings.density(time, batch, is_narrow)
            for (before, after), crossings in self.crossings.items()
            if before != after
        }


class Histories:
    """The simulated weight in each pattern of some outputs, and what is known of its sample."""

    def __init__(self, sample: LifeSample, is_fatal: Callable[[Pattern], bool], what: str) -> None:
        plain, early, self.longest = sample.plain, sample.early, sample.longest.max()
        self.missions, self.is_out_of_budget = plain.missions, sample.is_out_of_budget
        self.has_branched, self._handover = early is not None, sample.handover
        self.has_long_tail = any(map(_has_long_tail, plain.times))
        self.patterns: list[Pattern] = []
        if is_fatal((True,) * len(plain.times)):
            return
        moves = all_moves(plain.times, is_fatal, what)
        early_moves = [] if early is None else latest_moves(early.times, early.now, is_fatal)
        visited = (pattern for move in (*moves, *early_moves) for pattern in move[:2])
        self.patterns = list(dict.fromkeys(filter(None, visited)))
        if len(self.patterns) > limits.JOINT_STATES:
            raise too_many_patterns(what)
        rows = {pattern: row for row, pattern in enumerate([None, *self.patterns])}
        # The row in which a cluster has failed altogether, as far as is asked.
        self._last_row = rows.get((False,) * len(plain.times), 0)
        self._plain = _Traffic(moves, plain, rows)
        self._early = None if early is None else _Traffic(early_moves, early, rows)

    def at(self, times: Times, batch: Batch | None = None) -> PatternProbabilities:
        """Return the weight in each pattern, in one batch or in all."""
        if not self.patterns:
            return PatternProbabilities(np.ones((1, len(times.offset))), {})
        if isinstance(batch, View):
            return self._in_view(times, batch.change)
        time, alone = times.value, None if batch is None or batch < 0 else batch
        samples = [(self._plain, np.ones(len(time)))]
        if self._early is not None and not times.for_mean:
            common = np.interp(self._failed(self._plain, time), self._handover, [0, 1])
            share = np.where(np.isinf(time), 1.0, common)
            samples = [(self._plain, share), (self._early, 1 - share)]
        chances, flows = np.zeros((self._plain.size, len(time))), Flows()
        for traffic, share in (sample for sample in samples if sample[1].any()):
            chances += share * traffic.chances(time, alone, traffic is self._plain)
            if batch == UNLUCKY:
                is_plain = traffic is self._plain
                chances[0] += share * (
                    1 / self.missions if is_plain else self._one_more(traffic, time)
                )
            if times.with_hazard:
                for rows, flow in traffic.flows(time, alone, is_narrow=batch == UNLUCKY).items():
                    flows[rows] = flows.get(rows, 0) + product(flow, share)
        if batch == LUCKY:
            # The first pattern is the one in which all work.
            works = (time < self.longest) | np.isinf(self.longest)
            chances[:2] += np.array([~works * samples[0][1], works]) / self.missions
        return PatternProbabilities(chances / chances.sum(axis=0), flows)

    def _in_view(self, times: Times, change: int | None) -> PatternProbabilities:
        """Return the weights for a figure with repair, which leaves one batch out at a time."""
        whole = self.at(times, UNLUCKY if change == UNLUCKY else None)
        if change is None or change < 0:
            return whole
        rest = BATCHES * whole.chances - self.at(times, change).chances
        return whole._replace(chances=np.maximum(rest, 0) / (BATCHES - 1))

    def _ends(self, traffic: _Traffic) -> list[Crossings]:
        """Return the moves by which the cluster fails altogether."""
        ends = {0, self._last_row}
        return [c for (start, end), c in traffic.crossings.items() if end in ends and start != end]

    def _failed(self, traffic: _Traffic, time: Array) -> Array:
        """Return the weight of a sample that has failed altogether by each time."""
        return sum((c.weights(time, None)[0] for c in self._ends(traffic)), np.zeros(len(time)))

    def _one_more(self, early: _Traffic, time: Array) -> Array:
        """Return the weight that one more branch would have, if it failed by each time."""
        # Missions can be so alike that none is seen to differ, though some would.
        least = self._failed(early, time) / early.missions
        return np.asarray(np.maximum(self._heaviest[early.strata.searchsorted(time)], least))

    @cached_property
    def _heaviest(self) -> Array:
        """The heaviest branch that fails altogether in each stratum, or else in a later one."""
        assert self._early is not None
        strata = self._early.strata
        heaviest = np.zeros(len(strata) + 1)
        for ends in self._ends(self._early):
            np.maximum.at(heaviest, strata.searchsorted(ends.times), ends.each_weight)
        for stratum in reversed(range(len(heaviest))):
            later = heaviest[stratum + 1] if stratum < len(strata) else 1 / self.missions
            heaviest[stratum] = min(heaviest[stratum] or later, 1 / self.missions)
        return heaviest


class MonteCarloSolver(JointStates):
    """The solver that simulates. It waits until a value is needed, as often only its method is."""

    method = "simulated"

    def __init__(
        self, sample: Callable[[], LifeSample], is_fatal: Callable[[Pattern], bool], what: str
    ) -> None:
        self._sample, self._is_fatal, self._what = sample, is_fatal, what

    @cached_property
    def histories(self) -> Histories:
        """What its missions showed."""
        with np.errstate(all="ignore"):
            return Histories(self._sample(), self._is_fatal, self._what)

    @property
    def patterns(self) -> list[Pattern]:  # type: ignore[override]
        """The patterns that some mission was in."""
        return self.histories.patterns

    def at(self, times: Times, batch: Batch | None = None) -> PatternProbabilities:
        """Return the chance of each pattern, from one batch or from all."""
        return self.histories.at(times, batch)


def _has_long_tail(times: Array) -> bool:
    """Say whether one mission makes too much of the variance of some times of failure."""
    finite = times[np.isfinite(times)]
    squares = (finite - finite.mean()) ** 2 if len(finite) else finite
    return bool(squares.max(initial=0) > MOST_OF_VARIANCE * squares.sum())
