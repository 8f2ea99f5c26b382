"""A cluster without repair is simulated once, for every time and every combination of its outputs.

Plain missions give the bulk of its lives. Missions that branch give the early failures, however
rare, with most of their effort just before the time that is asked about.
"""

import math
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
from relmodel.dynamic.simulation.monte_carlo import COMMON, RARE, LifeSample, Lives
from relmodel.dynamic.simulation.runs import WORK_PER_SECOND, Job, can_branch
from relmodel.dynamic.simulation.unseen import longest_lives
from relmodel.dynamic.views import BATCHES
from relmodel.numerics import Array
from relmodel.support.sampling import Sampling

# The least seconds of work for each kind of mission.
_PLAIN_SECONDS, _BRANCHING_SECONDS = 0.3, 0.2
# The times of failure that are kept in memory.
_MOST_LIVES = 30_000_000
# The first strata end so many steps before the time that is asked about. Then each is one step,
# and from this part of that time on they have this effort.
_FAR_STEPS = np.array([26.0, 20, 14, 10, 7, 5, 3, 2, 1])
_NEAR, _NEAR_EFFORT = 1 / 12, 6.0
_MOST_NEAR, _MOST_LATER = 16, 12
# A step is the time over which Q grows about tenfold, within these ratios.
_STEPS = 1.15, 4.0


def sample_lives(
    machine: Machine,
    numbers: NodeNumbers,
    sampling: Sampling,
    stream: int,
    what: str,
) -> LifeSample:
    """Simulate the watched nodes, until each one's unreliability at `sampling.time` is precise."""
    job = Job(flattened(machine, numbers), math.inf, most_for_a_mission(sampling), keeps_lives=True)
    plain = Batches(job, (stream, 0), sampling.seed, what)
    plain.add(work_of(sampling, _PLAIN_SECONDS))
    early, time = None, sampling.time
    times = _lives(plain).times
    if can_branch(job.machine) and (end := _end_of_branching(times, time)) > 0:
        strata, efforts = early_strata(time if time and time < end else end, end, _step(times))
        branching = affordable_branching(replace(job, strata=strata, efforts=efforts), sampling)
        if branching is not None:
            early = Batches(branching, (stream, 1), sampling.seed, what)
            early.add(work_of(sampling, _BRANCHING_SECONDS))
    is_short = time is not None and not _made_precise(plain, early, time, sampling)
    longest = longest_lives(machine, numbers, plain.missions)
    return LifeSample(_lives(plain), _lives(early) if early else None, longest, is_short)


def early_strata(focus: float, end: float, step: float = 2.0) -> tuple[Array, Array]:
    """Return the strata up to `end` and their efforts, which are highest just before `focus`."""
    count = min(math.ceil(math.log(_NEAR, 1 / step)), _MOST_NEAR)
    near = focus / step ** np.arange(count - 1, -1, -1.0)
    count = min(math.ceil(math.log(end / focus, step)), _MOST_LATER)
    far, later = near[0] / step**_FAR_STEPS, np.geomspace(focus, end, count + 1)[1:]
    efforts = np.repeat([1.0, _NEAR_EFFORT, 1.0], [len(far), len(near), len(later)])
    return np.concatenate([far, near, later]), efforts


def _step(times: Array) -> float:
    """Return the ratio of times over which the early failures of plain missions grow tenfold."""
    last = np.where(np.isfinite(times), times, 0.0).max(axis=0)
    if not last.any():
        return _STEPS[1]
    early, late = np.quantile(last[last > 0], [0.003, 0.03])
    return float(np.clip(late / early, *_STEPS))


def _lives(batches: Batches) -> Lives:
    rows = np.concatenate([lives for batch in batches.lives for lives in batch])
    sizes = [sum(map(len, batch)) for batch in batches.lives]
    numbers = np.repeat(np.arange(BATCHES, dtype=np.int8), sizes)
    return Lives(
        batches.missions, rows[:, 0] / batches.missions, numbers, rows[:, 1], rows[:, 2:].T
    )


def _end_of_branching(times: Array, focus: float | None) -> float:
    """Return the time up to which failures are rare, from the times of the plain missions."""
    last = np.where(np.isfinite(times), times, -1.0).max(axis=0)
    end = float(np.quantile(last[last >= 0], COMMON)) if (last >= 0).any() else 0.0
    if focus and (times <= focus).mean(axis=1).min() < COMMON:
        return max(end, focus)
    return end


def _failed(batches: Batches, time: float) -> Array:
    """Return the chance that each output has failed by a time, with a row for each batch."""

    def weight(rows: Array) -> Array:
        counts = rows[:, 2:] <= time
        if len(batches.job.strata):
            counts &= rows[:, 2:] == rows[:, 1:2]
        return np.asarray(rows[:, 0] @ counts)

    return np.array([sum(map(weight, batch)) / batches.size for batch in batches.lives])


def _made_precise(plain: Batches, early: Batches | None, time: float, sampling: Sampling) -> bool:
    """Run more of the kind of mission that is too rough, and say whether the budget was enough."""
    kinds = [plain] if early is None else [plain, early]
    while True:
        failed = [_failed(batches, time) for batches in kinds]
        # Each output counts in each kind by about its share there.
        common = np.clip((failed[0].mean(axis=0) - RARE) / (COMMON - RARE), 0, 1)
        shares = [np.ones(len(common))] if early is None else [common, 1 - common]
        parts = np.nan_to_num(
            [s * standard_error(f / f.mean(axis=0)) for s, f in zip(shares, failed, strict=True)]
        )
        errors = np.sqrt((parts**2).sum(axis=0))
        if errors.max() <= sampling.precision:
            return True
        rough = kinds[parts[:, errors.argmax()].argmax()]
        kept = sum(rows.size for batch in rough.lives for rows in batch)
        left = sampling.budget * WORK_PER_SECOND - sum(batches.work for batches in kinds)
        wanted = growth(errors.max(), sampling.precision) - 1
        if (more := min(wanted, left / rough.work, _MOST_LIVES / kept - 1)) < 0.1:
            return False
        rough.add(more * rough.work)
