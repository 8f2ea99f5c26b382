"""A run is one call of the compiled simulator: some missions of a job, from one seed."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from relmodel.dynamic.simulation import records
from relmodel.dynamic.simulation.layout import FlatMachine
from relmodel.dynamic.simulation.records import Branching, Layout, Records, Scores, Stack
from relmodel.numerics import Array
from relmodel.support import limits, progress
from relmodel.support.errors import RelmodelError
from relmodel.support.options import option

# The units of work that the kernel does in about a second, on one core.
WORK_PER_SECOND = 150_000_000
_STACK_BYTES, _DEEPEST_STACK, _LEAST_STACK = 2**26, 1024, 256
# A time of failure that is kept must later be sorted and added up.
_WORK_OF_A_LIFE = 20
_LIVES = 2**15
_CLASSES, _DEPTHS = 16381, 256
_NOTHING = np.zeros(0)


class Experience(NamedTuple):
    """The weights that earlier missions offered, by which later ones share out their effort."""

    missions: int
    tables: Branching


@dataclass(frozen=True)
class Job:
    """What to simulate, and what to add up. It can be sent to other processes.

    Time counts from `start` to `end`, in the `bins` between some edges, which repeat after any
    `period`. With `keeps_lives`, the times of failure are kept instead. For the long run, `ages`
    draws the state that each of some missions starts in.

    Missions branch up to the last of the `strata`, each of which is the end of a stretch of time
    that has its own `efforts`. With no strata they are plain. They branch no more once more than
    `most_down` watched nodes are down.
    """

    machine: FlatMachine
    end: float
    most_work: float  # for one mission
    with_repair: bool = False
    keeps_lives: bool = False
    start: float = 0.0
    bins: Array = field(default_factory=lambda: np.array([0.0, np.inf]))
    period: float = 0.0
    ages: Callable[["np.random.Generator", int], Array] | None = None
    strata: Array = field(default_factory=_NOTHING.copy)
    efforts: Array = field(default_factory=_NOTHING.copy)
    longest_outage: float = math.inf
    most_down: int = 2**31
    experience: Experience | None = None


class Tally(NamedTuple):
    """What one run showed. A pattern is a number with a bit for each watched node that is down."""

    missions: Array  # a row for each, with the columns `TIME_DOWN`, `ENDS_DOWN` and `OUTAGES`
    bins: dict[tuple[int, int], Array]  # as `Scores` has them
    lives: Array
    failures: Array
    work: int
    experience: Experience | None


def can_branch(machine: FlatMachine) -> bool:
    """Tell whether splitting fits. It needs room, and cannot tell two failures at one instant."""
    return not machine.has_atoms and _LEAST_STACK * machine.cells.nbytes <= _STACK_BYTES


def run(job: Job, seed: np.random.SeedSequence, missions: int) -> Tally:
    """Simulate so many missions."""
    from relmodel.dynamic.simulation.kernel.missions import play  # It loads numba.

    if not play.signatures:  # type: ignore[attr-defined]
        progress.report("loading the simulator, which is compiled the first time that it is used")
    room = 8
    while True:
        generator = np.random.default_rng(seed)
        layout, scores, tables = _layout(job), _scores(job, missions, room), _branching(job)
        play(layout, tables, scores, _stack(job, generator, missions), generator)
        orders = layout.orders[0]
        if orders["outcome"] != records.NO_ROOM:
            break
        room *= 4  # The same seed then gives the same missions again.
    if orders["outcome"] == records.TOO_LONG:
        raise _too_long()
    if orders["outcome"] == records.NEVER_SETTLES:
        raise RelmodelError(
            "with repair, a member of a standby group would be taken back and fail again for ever: "
            "the groups inside it each count on one spare while they wait, and cannot all have it",
            "give each of those inner groups a spare of its own, or write them as one group",
        )
    used = np.flatnonzero(scores.keys[:, 0] != records.NONE)
    bins = {tuple(scores.keys[row].tolist()): scores.bins[row].copy() for row in used}
    lives = scores.lives[: orders["lives_kept"]].copy()
    work = int(orders["work"]) + _WORK_OF_A_LIFE * lives.size
    experience = Experience(int(orders["earlier_missions"]) + missions, tables)
    return Tally(scores.missions, bins, lives, scores.failures, work, experience)


class TooLongError(RelmodelError):
    """Each mission is so much work that too few can be run."""


def _too_long() -> TooLongError:
    return TooLongError(
        "one simulated mission has so many events that too few of them fit in the budget",
        f"simulate a shorter time, or allow more seconds with {option('budget')}",
    )


def _layout(job: Job) -> Layout:
    machine, orders = job.machine, np.zeros(1, records.ORDERS)
    for name in ("start", "end", "period", "longest_outage", "with_repair", "keeps_lives"):
        orders[name] = vars(job)[name]
    orders["most_work"] = min(job.most_work, 2**60)
    orders["leaves"], orders["watched"] = len(machine.leaves), len(machine.watched)
    orders["most_down"] = job.most_down
    orders["earlier_missions"] = job.experience.missions if job.experience else 0
    orders["is_long_run"] = job.ages is not None
    can_recover = job.with_repair or (machine.nodes["kind"] == records.NEGATION).any()
    orders["failure_is_final"] = not can_recover
    lists = np.zeros((records.REACHED + 1, machine.list_length), dtype=np.int64)
    risks = np.zeros(records.BITS)
    return Layout(machine.nodes, machine.links, machine.lives, machine.knots, lists, orders, risks)


def _branching(job: Job) -> Branching:
    if job.experience:
        return Branching._make(table.copy() for table in job.experience.tables)
    strata, leaves = len(job.strata), len(job.machine.leaves)
    by_class = np.zeros(_CLASSES if strata else 0)
    by_depth = np.zeros((strata, min(2 * leaves + 2, _DEPTHS), 2))
    offers = np.zeros((leaves, 3))
    classes, time_down = np.zeros(len(by_class), dtype=np.int64), np.zeros(strata)
    return Branching(job.strata, job.efforts, classes, by_class, by_depth, time_down, offers)


def _scores(job: Job, missions: int, room: int) -> Scores:
    """Return empty scores, with `room` rows of bins, and room for lives in proportion."""
    machine = job.machine
    lives = (room * _LIVES if len(job.strata) else missions) if job.keeps_lives else 0
    if room > (256 if job.keeps_lives else 16 * limits.JOINT_STATES):
        raise _too_long()
    return Scores(
        np.zeros((missions, 3)),
        job.bins,
        np.full((room, 2), records.NONE),
        np.zeros((room, len(job.bins))),
        np.empty((lives, 2 + len(machine.watched))),
        np.zeros(len(machine.nodes)),
    )


def _stack(job: Job, generator: "np.random.Generator", missions: int) -> Stack:
    machine = job.machine
    depth = min(_STACK_BYTES // machine.cells.nbytes, _DEEPEST_STACK) if len(job.strata) else 2
    paths: Records = np.empty((depth, len(machine.cells)), records.CELL)
    heads = np.zeros(depth, records.HEAD)
    paths[0] = machine.cells
    heads["weight"], heads["born"], heads["trigger"] = 1.0, records.NONE, records.NONE
    ages = job.ages(generator, missions) if job.ages else np.zeros((0, 0))
    risks = machine.nodes["risk"]
    has_rare_trials = bool(((risks > 0) & (risks < records.RARE_TRIAL)).any())
    return Stack(paths, heads, machine.leaves, machine.watched, ages, has_rare_trials)
