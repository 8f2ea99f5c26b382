"""Running missions in seeded batches, and adding up what they show."""

import math
from concurrent.futures import Executor
from dataclasses import replace
from enum import IntEnum
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from relmodel.analysis.base.instance import Instance
from relmodel.dynamic.assembly import Assembly, PartOutput, bind
from relmodel.dynamic.simulation import records
from relmodel.dynamic.simulation.batches import mission_cost, most_for_a_mission, on_all_cores
from relmodel.dynamic.simulation.missions import MissionSimulator
from relmodel.dynamic.simulation.monte_carlo import MOST_OF_VARIANCE
from relmodel.dynamic.simulation.profiles import Profiler
from relmodel.dynamic.simulation.runs import WORK_PER_SECOND, Job, run
from relmodel.dynamic.simulation.unseen import longest_lives, unseen_outage
from relmodel.numerics import Array
from relmodel.support import limits

_CELLS_AT_ONCE = 4_000_000
_MISSIONS_AT_ONCE = 2**15
_BATCHES_PER_TASK = 4
# The seconds of work in one batch whose events are played out.
_BATCH_SECONDS = 0.03
# The budget is for so many missions. More may take longer in proportion.
_USUAL = 1_000_000
_FEWEST, _MANY = 20, 2_000


class WithoutRepair(IntEnum):
    """The quantities that are summed over missions without repair, as rows of `Sums`."""

    FAILED = 0  # whether it has failed by the end
    LIFE = 1  # the time of failure


class WithRepair(IntEnum):
    """The quantities that are summed over missions with repair, as rows of `Sums`."""

    ENDS_DOWN = 0
    TIME_DOWN = 1  # as a part of the mission
    EVER_DOWN = 2


class Sums(NamedTuple):
    """What some missions showed: each quantity's mean, sum of squared deviations and top."""

    missions: int
    means: Array
    squares: Array
    highest: Array

    @classmethod
    def of(cls, *rows: np.ndarray) -> "Sums":
        """Return the sums of some quantities, each an array with a value for every mission."""
        means = np.array([row.mean() for row in rows])
        squares = np.array([row.var() * len(row) for row in rows])
        return cls(len(rows[0]), means, squares, np.array([row.max() for row in rows], dtype=float))

    def joined(self, other: "Sums") -> "Sums":
        """Return the sums over both sets of missions, by Chan, Golub and LeVeque's update."""
        total, gap = self.missions + other.missions, other.means - self.means
        means = (self.missions * self.means + other.missions * other.means) / total
        squares = self.squares + other.squares + gap**2 * (self.missions * other.missions / total)
        return Sums(total, means, squares, np.maximum(self.highest, other.highest))

    def mean(self, row: int) -> float:
        """Return the mean of one quantity."""
        return float(self.means[row])

    def error(self, row: int) -> float:
        """Return the standard error of one quantity's mean."""
        return math.sqrt(self.squares[row] / max(1, self.missions - 1) / self.missions)

    def has_long_tail(self, row: int) -> bool:
        """Return whether one mission makes so much of the variance that its like are unseen."""
        share = (self.highest[row] - self.means[row]) ** 2
        return self.missions >= _MANY and bool(share > MOST_OF_VARIANCE * self.squares[row])

    def hits(self, row: int) -> int:
        """Return in how many missions a quantity that is true or false was true."""
        return round(float(self.means[row]) * self.missions)


class _Missions(NamedTuple):
    """What all batches of one simulation have in common. It is sent to other processes."""

    played: MissionSimulator | Job  # without repair, or with it
    seed: int
    total: int
    batch: int
    end: float


def _run(missions: _Missions, batches: range) -> list[Sums]:
    """Run some batches. Each has a stream of its own, so it does not matter who runs it."""
    sums = []
    for number in batches:
        key = isinstance(missions.played, Job), number
        size = min(missions.batch, missions.total - number * missions.batch)
        with np.errstate(all="ignore"):
            sums.append(
                _run_batch(missions, np.random.SeedSequence(missions.seed, spawn_key=key), size)
            )
    return sums


def _run_batch(missions: _Missions, stream: np.random.SeedSequence, size: int) -> Sums:
    """Return the sums in the order of `WithoutRepair` or of `WithRepair`."""
    if isinstance(missions.played, MissionSimulator):
        lives = missions.played.lives(np.random.default_rng(stream), size, missions.end)
        # Where a block can recover it has no life, and `lives` says whether it works at the end.
        failed = ~lives if lives.dtype == bool else lives <= missions.end
        return Sums.of(failed, lives)
    scores = run(missions.played, stream, size).missions
    ends_down, down = scores[:, records.ENDS_DOWN], scores[:, records.TIME_DOWN]
    return Sums.of(ends_down, down / missions.end if missions.end else ends_down, down > 0)


class Simulator:
    """Monte Carlo missions of a whole block, with or without repair.

    It works from the graph and not from the plan, so it shares no formula with the calculations.
    """

    def __init__(
        self, instance: Instance, block: str | None, executor: Executor | None = None
    ) -> None:
        self.graph, self.executor = instance.graph(block), executor
        self.graph.require_decided()
        root, setting = self.graph.root, instance.setting
        self.sampling = setting.sampling
        assembly = Assembly(self.graph, setting, limits.SIMULATED_PARTS)
        self.machine = assembly.machine([root], [PartOutput(root, is_seen=False)])
        with np.errstate(all="ignore"):
            self.numbers = bind(self.machine, setting)
        self.profiler = Profiler(self.machine, self.numbers, self.sampling, 0, root, executor)

    @cached_property
    def missions(self) -> MissionSimulator:
        """What draws its lives without repair."""
        with np.errstate(all="ignore"):
            return MissionSimulator(self.machine, self.numbers, most_for_a_mission(self.sampling))

    def error_of_life(self, sums: Sums) -> float:
        """Return the standard error of the mean life, which is infinite if that may be."""
        with np.errstate(all="ignore"):
            longest = longest_lives(self.machine, self.numbers, sums.missions)
        one_more = max(longest.item(), sums.mean(WithoutRepair.LIFE)) / sums.missions
        return max(sums.error(WithoutRepair.LIFE), one_more)

    def error_of_down_time(self, sums: Sums, end: float) -> float:
        """Return the standard error of the part of the time down, with unseen outages."""
        with np.errstate(all="ignore"):
            unseen = unseen_outage(self.numbers, 0.0, end, sums.missions)
        one_more = sums.mean(WithRepair.TIME_DOWN) / sums.missions
        return max(sums.error(WithRepair.TIME_DOWN), unseen, one_more)

    def _sums(self, played: MissionSimulator | Job, end: float, asked: int, work: float) -> Sums:
        """Run the missions that are asked for, or fewer if each is much `work`."""
        seconds, batch = self.sampling.budget * max(asked / _USUAL, 1), _MISSIONS_AT_ONCE
        if work:
            asked = min(asked, max(int(seconds * WORK_PER_SECOND / work), _FEWEST))
            batch = min(math.ceil(_BATCH_SECONDS * WORK_PER_SECOND / work), batch)
        if isinstance(played, MissionSimulator):
            batch = min(max(_CELLS_AT_ONCE // len(self.machine.nodes), 256), batch)
        missions = _Missions(played, self.sampling.seed, asked, batch, end)
        batches = range(math.ceil(asked / batch))
        tasks = [batches[at : at + _BATCHES_PER_TASK] for at in batches[::_BATCHES_PER_TASK]]
        total = None
        with np.errstate(all="ignore"):
            for done in on_all_cores(partial(_run, missions), tasks, self.executor, "simulating"):
                for sums in done:
                    total = sums if total is None else total.joined(sums)
        assert total is not None
        return total

    def without_repair(self, time: float, missions: int) -> Sums:
        """Return the sums of `WithoutRepair`. Fewer missions are run if each is much work."""
        return self._sums(self.missions, time, missions, self.missions.work())

    def with_repair(self, time: float, missions: int) -> Sums:
        """Return the sums of `WithRepair`. Fewer missions are run if each has many repairs."""
        job = replace(self.profiler.job, end=time)
        return self._sums(job, time, missions, mission_cost(job)[0])
