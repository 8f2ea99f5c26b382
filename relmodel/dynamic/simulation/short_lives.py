"""A cluster without repair is simulated once, for every time and every combination of its outputs.

Plain missions give the bulk of its lives. Missions that branch give the early failures, however
rare, with most of their effort just before the time that is asked about.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from relmodel.dynamic.machine import Machine, NodeNumbers
from relmodel.dynamic.simulation.batches import (
    Batches,
    affordable_branching,
    growth,
    most_for_a_mission,
    standard_error,
    work_of,
)
from relmodel.dynamic.simulation.layout import flattened
from relmodel.dynamic.simulation.monte_carlo import HANDOVER, LifeSample, Lives
from relmodel.dynamic.simulation.runs import WORK_PER_SECOND, Job, TooLongError, can_branch
from relmodel.dynamic.simulation.unseen import longest_lives
from relmodel.dynamic.views import BATCHES
from relmodel.numerics import Array
from relmodel.support.sampling import Sampling

# The least seconds of work for each kind of mission.
_PLAIN_SECONDS, _BRANCHING_SECONDS = 0.3, 0.2
# The times of failure that are kept in memory.
_MOST_LIVES = 30_000_000
# With more outputs, only the failure of as many as matter is made precise, and not each one's.
FEW_OUTPUTS = 4
# The last strata before the time that is asked about are each one step, and have this effort. So
# has the one before them, which reaches back to this part of that time.
_NEAR_STEPS, _NEAR_EFFORT, _NEAR = np.arange(3.0, -1, -1), 6.0, 1 / 12
# The first strata end so many steps before that.
_FAR_STEPS = np.array([24.0, 16, 10, 6, 3, 1, 0])
_MOST_LATER, _PAST_THE_TIME = 6, 0.25
# A step is the time over which Q grows about tenfold, within these ratios.
_STEPS = 1.15, 4.0
# Plain missions take the place of branching ones if the budget gives so many failures, unless those
# seem so many times cheaper. An error from few branching missions tends to look too small.
_ENOUGH_FAILURES, _GAIN = 100, 4.0


def sample_lives(
    machine: Machine, numbers: NodeNumbers, sampling: Sampling, depth: int, stream: int, what: str
) -> LifeSample:
    """Simulate the watched nodes, until their unreliability at `sampling.time` is precise.

    No more than `depth` of them need fail, for what is asked about to fail.
    """
    job = Job(flattened(machine, numbers), math.inf, most_for_a_mission(sampling), keeps_lives=True)
    plain = Batches(job, (stream, 0), sampling.seed, what)
    plain.add(work_of(sampling, _PLAIN_SECONDS))
    early, time, times = None, sampling.time, _lives(plain).times
    events = _events(times, depth)
    end = _quantile_of_last(events, HANDOVER[1])
    if time and (times <= time).mean(axis=1).min() < HANDOVER[1]:
        end = max(end, time)
    if can_branch(job.machine) and end > 0:
        tenfold = _quantile_of_last(events, 0.03) / (_quantile_of_last(events, 0.003) or 1e-300)
        step = float(np.clip(tenfold or _STEPS[1], *_STEPS))
        # The hazard at a time also needs the failures just after it.
        focus = min(time or end, end) * step**_PAST_THE_TIME
        strata, efforts = early_strata(focus, max(end, focus), step)
        branching = replace(job, strata=strata, efforts=efforts, most_down=depth)
        if affordable := affordable_branching(branching, sampling):
            with suppress(TooLongError):  # The plain missions are then all that there is.
                trial = Batches(affordable, (stream, 1), sampling.seed, what)
                trial.add(work_of(sampling, _BRANCHING_SECONDS))
                early = trial
    refiner = _Refiner(plain, early, depth, sampling)
    is_short = time is not None and not refiner.make_precise(time)
    longest = longest_lives(machine, numbers, plain.missions)
    early_lives = _lives(early) if early else None
    return LifeSample(_lives(plain), early_lives, refiner.handover, longest, is_short)


def early_strata(focus: float, end: float, step: float = 2.0) -> tuple[Array, Array]:
    """Return the strata up to `end` and their efforts, which are highest just before `focus`."""
    near = focus / step**_NEAR_STEPS
    far = min(near[0] / step, _NEAR * focus) / max(step, 2) ** _FAR_STEPS
    count = min(math.ceil(math.log(end / focus, step)), _MOST_LATER)
    later = np.geomspace(focus, end, count + 1)[1:]
    efforts = np.repeat([1.0, _NEAR_EFFORT, 1.0], [len(far), len(near), len(later)])
    return np.concatenate([far, near, later]), efforts


def _events(times: Array, depth: int) -> Array:
    """Return the times of what is made precise: each output's failure, or that of `depth`."""
    if len(times) <= FEW_OUTPUTS:
        return times
    return np.partition(times, depth - 1, axis=0)[depth - 1 : depth]


def _quantile_of_last(events: Array, part: float) -> float:
    """Return the time by which all is over, in a part of the missions in which anything fails."""
    last = np.where(np.isfinite(events), events, -1.0).max(axis=0)
    return float(np.quantile(last[last >= 0], part)) if (last >= 0).any() else 0.0


def _lives(batches: Batches) -> Lives:
    rows = np.concatenate([lives for batch in batches.lives for lives in batch])
    sizes = [sum(map(len, batch)) for batch in batches.lives]
    numbers = np.repeat(np.arange(BATCHES, dtype=np.int8), sizes)
    return Lives(
        batches.missions,
        batches.job.strata,
        rows[:, 0] / batches.missions,
        numbers,
        rows[:, 1],
        rows[:, 2:].T,
    )


class _Refiner:
    """It runs more of whichever kind of mission gives a precision for less work."""

    def __init__(
        self, plain: Batches, early: Batches | None, depth: int, sampling: Sampling
    ) -> None:
        self.plain, self.early, self.depth, self.sampling = plain, early, depth, sampling
        self.kinds = [plain] if early is None else [plain, early]
        self.handover = HANDOVER

    def _failed(self, batches: Batches, time: float) -> Array:
        """Return the chance of each event by a time, with a row for each batch."""

        def weight(rows: Array) -> Array:
            events = _events(rows[:, 2:].T, self.depth)
            counts = events <= time
            if batches is self.early:
                counts &= events == rows[:, 1]
            return np.asarray(counts @ rows[:, 0])

        return np.array([sum(map(weight, batch)) / batches.size for batch in batches.lives])

    @property
    def _work_left(self) -> float:
        return self.sampling.budget * WORK_PER_SECOND - sum(each.work for each in self.kinds)

    def _prefer_plain(self, early: Batches, time: float) -> None:
        """Hand over to the plain missions sooner, if at this time they are the better kind."""
        counted, failed = self._failed(self.plain, time).mean(axis=0), self._failed(early, time)
        chances = np.where(counted * self.plain.missions >= 3, counted, failed.mean(axis=0))
        if not 0 < (rarest := chances.min()) < self.handover[1]:
            return
        # Each kind's work for a relative variance of 1.
        errors = np.nan_to_num(standard_error(failed / failed.mean(axis=0)), nan=np.inf)
        branching, plain = errors.max() ** 2 * early.work, self.plain.cost / rarest
        missing = _ENOUGH_FAILURES * plain - self.plain.work
        if plain < _GAIN * branching and missing < self._work_left:
            self.handover = rarest / 8, rarest / 2
            if missing > 0:
                self.plain.add(missing)

    def make_precise(self, time: float) -> bool:
        """Go on until each event has its precision at a time, and say if the budget was enough."""
        while True:
            if self.early:
                self._prefer_plain(self.early, time)
            failed = [self._failed(batches, time) for batches in self.kinds]
            # Each event counts in each kind by about its share there.
            common = np.interp(failed[0].mean(axis=0), self.handover, [0, 1])
            shares = [common, 1 - common] if self.early else [np.ones(len(common))]
            scatters = [standard_error(each / each.mean(axis=0)) for each in failed]
            # What branching missions never saw cannot happen. Plain ones look for it a while.
            is_looking = not self.early and self.plain.work < _PLAIN_SECONDS * WORK_PER_SECOND / 2
            unseen = 1.2 * self.sampling.precision if is_looking else 0.0
            parts = np.array(shares) * np.nan_to_num(scatters, nan=unseen)
            errors = np.sqrt((parts**2).sum(axis=0))
            if errors.max() <= self.sampling.precision:
                return True
            rough = self.kinds[parts[:, errors.argmax()].argmax()]
            kept = sum(rows.size for batch in rough.lives for rows in batch)
            wanted = growth(errors.max(), self.sampling.precision) - 1
            if rough is self.early:
                wanted = min(wanted, _GAIN)  # The choice between the kinds is then made again.
            if (more := min(wanted, self._work_left / rough.work, _MOST_LIVES / kept - 1)) < 0.1:
                return False
            try:
                rough.add(more * rough.work)
            except TooLongError:
                return False
