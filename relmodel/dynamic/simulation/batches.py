"""Missions are run in rounds, and shared equally among batches whose scatter gives the error.

Each run has a stream of random numbers of its own, and work is counted and not timed. So the digits
do not depend on the machine's speed, on its number of cores, or on any executor.
"""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from relmodel.dynamic.simulation.runs import WORK_PER_SECOND, Job, Tally, TooLongError, run
from relmodel.dynamic.views import BATCHES, WIDENING
from relmodel.numerics import Array
from relmodel.support.executors import in_order
from relmodel.support.sampling import PRECISION, Sampling

Task = TypeVar("Task")
Done = TypeVar("Done")

# In seconds: one run, which cannot be interrupted; a trial; and a round that is worth threads.
_RUN, _TRIAL, _SHARED = 0.1, 0.002, 0.2
# The seconds past which a mission that branches is given less effort.
_BRANCHING_MISSION = 0.01
_MOST_IN_A_RUN = 200_000
# Of a first round: the work of learning before it, and the least that a rough precision leaves.
_PART_FOR_LEARNING, _LEAST_PART = 0.3, 0.1
# A mission may be so many times longer than the trial allowed, and effort is cut by this factor.
_LENIENCY, _LESS_EFFORT = 20, 3
# A round is planned so much larger than seems to be needed, so that it is usually the last.
_MARGIN = 1.3
# An error from few missions is rough, so one round multiplies the work by no more than this.
_MOST_GROWTH = 30.0


def on_all_cores(
    work: Callable[[Task], Done], tasks: Sequence[Task], executor: Executor | None, what: str
) -> Iterator[Done]:
    """Yield what `work` makes of each task, in order. Without an executor, threads do it."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    if executor is not None or len(tasks) < 2 or cores == 1:
        yield from in_order(work, tasks, executor, what)
        return
    with ThreadPoolExecutor(cores) as threads:
        yield from in_order(work, tasks, threads, what)


def work_of(sampling: Sampling, seconds: float) -> float:
    """Return the work to start with: so many seconds, or fewer for a rough precision."""
    usual = seconds * min(max((PRECISION / sampling.precision) ** 2, _LEAST_PART), 1.0)
    return WORK_PER_SECOND * min(usual, sampling.budget / 4)


def most_for_a_mission(sampling: Sampling) -> float:
    """Return the work past which a mission is refused, as each batch needs one at least."""
    return WORK_PER_SECOND * max(sampling.budget, 1.0) / 4


def affordable_branching(job: Job, sampling: Sampling) -> Job | None:
    """Return a job that branches, with less effort if each batch could not have a few missions."""
    most = most_for_a_mission(sampling) / BATCHES
    while True:
        is_least = job.efforts.max() <= 1
        with suppress(TooLongError):
            limit = most if is_least else min(most, _BRANCHING_MISSION * WORK_PER_SECOND)
            mission_cost(replace(job, most_work=limit))
            return job
        if is_least:
            return None
        job = replace(job, efforts=np.ceil(job.efforts / _LESS_EFFORT))


def growth(error: float, precision: float) -> float:
    """Return how many times the missions so far are needed, to bring an error to a precision."""
    return min(_MARGIN * (error / precision) ** 2, _MOST_GROWTH)


def standard_error(by_batch: Array) -> Array:
    """Return the standard error of the mean over the first axis, by the method of batch means."""
    return np.asarray(WIDENING * by_batch.std(axis=0, ddof=1) / math.sqrt(BATCHES))


def mission_cost(job: Job) -> tuple[float, Array]:
    """Return the work of one mission, and the failures of each node in it, from a short trial."""
    missions = 1
    while True:
        tally = run(job, np.random.SeedSequence(0), missions)
        if tally.work >= _TRIAL * WORK_PER_SECOND:
            return tally.work / missions, tally.failures / missions
        missions *= 6


class _Run(NamedTuple):
    """One run's stream of random numbers, and its number of missions."""

    seed: np.random.SeedSequence
    missions: int
    teaches: bool  # whether the next round goes on from its experience


def _summed(job: Job, task: _Run) -> Tally:
    """Do a run, and keep of its missions only how many scored in each column."""
    tally = run(job, task.seed, task.missions)
    experience = tally.experience if task.teaches else None
    return tally._replace(missions=np.count_nonzero(tally.missions, axis=0), experience=experience)


class Batches:
    """All the missions of one job so far. `stream` tells it from other jobs with the same seed."""

    def __init__(
        self,
        job: Job,
        stream: tuple[int, ...],
        seed: int,
        what: str,
        executor: Executor | None = None,
    ) -> None:
        self._stream, self._seed = stream, seed
        self._what, self._executor = what, executor
        self.size = 0  # the missions in each batch
        self.work = 0
        self.hits = np.zeros(3, dtype=int)  # the missions that scored in each column of a `Tally`
        self.bins: dict[tuple[int, int], Array] = {}  # with a row for each batch
        self.lives: list[list[Array]] = [[] for _ in range(BATCHES)]
        self._runs = 0
        self.cost = mission_cost(job)[0]
        # Once the trial has shown that they can be afforded, an odd long mission does no harm.
        self.job = replace(job, most_work=_LENIENCY * job.most_work)

    @property
    def missions(self) -> int:
        """The number of missions in all."""
        return self.size * BATCHES

    def add(self, work: float) -> None:
        """Run a round of about so much work."""
        if len(self.job.strata) and self.job.experience is None:
            self._learn(_PART_FOR_LEARNING * work)
        each = max(round(work / self.cost / BATCHES), 1)
        runs = math.ceil(each / min(max(_RUN * WORK_PER_SECOND / self.cost, 1), _MOST_IN_A_RUN))
        missions = each // runs
        numbers = range(self._runs, self._runs + runs * BATCHES)
        seeds = (np.random.SeedSequence(self._seed, spawn_key=(*self._stream, n)) for n in numbers)
        tasks = [_Run(seed, missions, n == 0) for n, seed in enumerate(seeds)]
        share = on_all_cores if work > _SHARED * WORK_PER_SECOND else in_order
        what = f"simulating {self._what}"
        tallies = list(share(partial(_summed, self.job), tasks, self._executor, what))
        for number, tally in zip(numbers, tallies, strict=True):
            self.work, self.hits = self.work + tally.work, self.hits + tally.missions
            self.lives[number % BATCHES].append(tally.lives)
            for key, row in tally.bins.items():
                self.bins.setdefault(key, np.zeros((BATCHES, len(row))))[number % BATCHES] += row
        self._runs, self.size = numbers.stop, self.size + runs * missions
        self.cost = self.work / self.missions
        if len(self.job.strata):
            self.job = replace(self.job, experience=tallies[0].experience)

    def _learn(self, work: float) -> None:
        """Run missions that do not count, to learn how much weight each class of state gets."""
        seed = np.random.SeedSequence(self._seed, spawn_key=self._stream)
        missions = max(round(work / self.cost), 2)
        tally = run(self.job, seed, missions)
        self.job, self.cost = replace(self.job, experience=tally.experience), tally.work / missions
