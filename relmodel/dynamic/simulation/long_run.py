"""A mission for the long run starts in the stationary state, so that it needs little warming up.

A part that always runs is an alternating renewal process. In its stationary state it is met in a
life or a repair with a chance in proportion to that one's length, and anywhere along it. Each such
part starts just so, and the proof tests at a random place in their period. That leaves two things.

- The groups must see a few outages, to forget who was in service. The warm-up covers those.
- A spare is only nearly as worn at its calls as at a random time: to within the part of its life
  that one call takes. That difference fades with each of its failures. The warm-up is lengthened
  while that pays, and what may be left is added to the figure's error.
"""

import math
from bisect import insort
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from relmodel.dynamic.machine import Machine, NodeNumbers
from relmodel.dynamic.simulation.batches import mission_cost
from relmodel.dynamic.simulation.life_tables import life_table
from relmodel.dynamic.simulation.runs import WORK_PER_SECOND, Job
from relmodel.life.ageing import Ageing
from relmodel.life.curve import Curve
from relmodel.life.mean import mean_of
from relmodel.numerics import Array
from relmodel.support.errors import RelmodelError
from relmodel.support.sampling import Sampling

# The least warm-up, in outages, and how many times the warm-up then counts.
_OUTAGES, _COUNTED = 10, 3
# The part of a repair time's mean that may lie beyond the warm-up.
_FADED = 1e-4
# The start may leave this part of the precision. With more than the next, the figure is refused.
_PART_OF_PRECISION, _MOST_LEFT = 0.25, 0.1
# The budget must allow so many missions, however long they are made.
_FEWEST_MISSIONS = 400
_SAMPLES = 4_000
# The standard normal deviates at whose probabilities a life is tabulated.
_DEVIATES = np.linspace(-8.0, 16.0, 12_001)


class LongRun(NamedTuple):
    """A job whose missions are in the long run, to within a relative error of `left_of_start`."""

    job: Job
    outages_from: float  # an outage that begins earlier is over by the time that counts
    left_of_start: float


class _LengthBiased(NamedTuple):
    """The lengths of a life or a repair that is met at a random time, with their distribution."""

    lengths: Array
    below: Array

    @classmethod
    def of(cls, curve: Curve) -> "_LengthBiased":
        """Tabulate a curve, each length with a weight in proportion to itself."""
        from scipy.special import log_ndtr

        lengths = life_table(curve).times(-log_ndtr(-_DEVIATES))
        weights = np.nan_to_num(lengths * np.exp(-(_DEVIATES**2) / 2), posinf=0)
        return cls(lengths, weights.cumsum() / weights.sum())

    def parts(self, generator: "np.random.Generator", shape: tuple[int, int]) -> Array:
        """Draw how much has passed, or what comes to the same, how much is left."""
        chosen = self.below[:-1].searchsorted(generator.random(shape))
        return np.asarray(self.lengths[chosen] * generator.random(shape))


class _Start(NamedTuple):
    """How some like leaves start: worn, and with the chance `down` in repair."""

    columns: list[int]
    life: _LengthBiased
    repair: _LengthBiased | None
    down: float


class StationaryStart(NamedTuple):
    """It draws the state that missions start in, as `Stack.ages` holds it."""

    starts: list[_Start]
    leaves: int
    period: float

    def ages(self, generator: "np.random.Generator", missions: int) -> Array:
        """Return a row for each mission."""
        ages = np.zeros((missions, self.leaves + 1))
        ages[:, -1] = self.period * generator.random(missions)
        for columns, life, repair, down in self.starts:
            shape = missions, len(columns)
            drawn = life.parts(generator, shape)
            if repair is not None:
                is_down = generator.random(shape) < down
                drawn[is_down] = -repair.parts(generator, (is_down.sum(), 1))[:, 0]
            ages[:, columns] = drawn
        return ages


def long_run(
    machine: Machine, numbers: NodeNumbers, job: Job, period: float, sampling: Sampling
) -> LongRun:
    """Set a job with repair up for the long run. All proof tests repeat after `period`."""
    failing = [ageing for ageing in dict.fromkeys(numbers.leaves.values()) if _can_fail(ageing)]
    if not all(ageing.is_repaired for ageing in failing):
        raise RelmodelError(
            "the long run of a group that is only partly repaired cannot be simulated",
            "give every element that ages an mttr",
        )
    cycles = [_mean_life(ageing) + ageing.mean_outage for ageing in failing]
    if not 0 < max(cycles, default=0) < math.inf:
        raise RelmodelError("the long run cannot be simulated, as a life may never end")
    outage = max(ageing.mean_outage for ageing in failing) or min(cycles) / _OUTAGES
    tails = (_tail_end(ageing.repair) for ageing in failing if ageing.repair)
    least = max([_OUTAGES * outage, *tails])
    steady = _always_at_one_speed(machine, numbers)
    start = StationaryStart(_starts(machine, numbers, steady), len(machine.leaves), period)
    job = replace(job, ages=start.ages, longest_outage=outage)
    doubts = np.zeros((2, len(machine.nodes)))
    known: dict[tuple[Ageing, bool, float], tuple[float, float]] = {}
    for leaf, call in _calls(machine, numbers).items():
        if (key := (numbers.leaves[leaf], leaf in steady, call or outage)) not in known:
            known[key] = _doubt(*key)
        doubts[:, leaf] = known[key]
    warm_up, left = _warm_up(job, least, doubts, sampling)
    if left > _MOST_LEFT:
        part = machine.nodes[doubts[0].argmax()].source.part
        raise RelmodelError(
            f"the long run cannot be simulated, as {part.name if part else 'a part'} fails too "
            "seldom or too regularly to reach its usual wear",
            "ask for a time instead: the mean over a mission, or a target that ends with: at 10 y",
        )
    return LongRun(replace(job, start=warm_up, end=(1 + _COUNTED) * warm_up), warm_up - least, left)


def _warm_up(job: Job, least: float, doubts: Array, sampling: Sampling) -> tuple[float, float]:
    """Return the shortest warm-up that does about as well as any affordable, and what it leaves."""
    aim = _PART_OF_PRECISION * sampling.precision
    if doubts[0].sum() <= aim:
        return least, float(doubts[0].sum())
    most_work, warm_ups, lefts = sampling.budget * WORK_PER_SECOND / _FEWEST_MISSIONS, [], []
    warm_up = least
    while True:
        cost, failures = mission_cost(replace(job, end=(1 + _COUNTED) * warm_up))
        warm_ups.append(warm_up)
        lefts.append(float(doubts[0] @ np.exp(-doubts[1] * failures / (1 + _COUNTED))))
        if lefts[-1] <= aim or 3 * cost > most_work or warm_up > 1e30 * least:
            break
        warm_up *= 3
    best = next(n for n, left in enumerate(lefts) if left <= max(aim, 1.5 * lefts[-1]))
    return warm_ups[best], lefts[best]


def _can_fail(ageing: Ageing) -> bool:
    return any(life and life.constant_rate != 0 for life in (ageing.life, ageing.dormant))


def _new_life(ageing: Ageing) -> Curve:
    return ageing.new or ageing.life


def _mean_life(ageing: Ageing) -> float:
    if ageing.dormant and _new_life(ageing).constant_rate == 0:
        return mean_of(ageing.dormant)
    return mean_of(_new_life(ageing))


def _wears(ageing: Ageing) -> bool:
    """Say whether a leaf's age matters to it."""
    return any(life and life.constant_rate is None for life in (_new_life(ageing), ageing.dormant))


def _keeps_step(ageing: Ageing) -> bool:
    """Say whether a leaf's cycles take only certain lengths, so that it never forgets time 0."""
    curves = [_new_life(ageing), *([ageing.repair] if ageing.repair else [])]
    return all(life_table(curve).has_atoms for curve in curves)


def _always_at_one_speed(machine: Machine, numbers: NodeNumbers) -> set[int]:
    """Return the leaves that age in the same way whatever else happens, and are not tested."""
    running, loaded = set(machine.roots), set[int]()
    for index in reversed(range(len(machine.nodes))):
        node = machine.nodes[index]
        if index in loaded or (node.kind == "load_sharing" and numbers.exponents[index]):
            loaded.update(node.holds)
        if index not in running:
            continue
        if node.kind != "standby":
            running.update(node.holds)
            continue
        # A block that has failed is taken out of service, and what still works in it then stops.
        first = (machine.nodes[seat].members[0] for seat in node.members[: node.need])
        running.update(member for member in first if machine.nodes[member].kind == "leaf")
        running.update(node.holds[len(node.members) :])
    return {
        leaf
        for leaf, ageing in numbers.leaves.items()
        if leaf not in loaded and not ageing.tests
        if leaf in running or (ageing.pace == 1 and ageing.dormant is None)
    }


def _calls(machine: Machine, numbers: NodeNumbers) -> dict[int, float | None]:
    """Return about how long each spare leaf runs at a call, or None if it is no mere spare.

    The first spare runs while any member before it is down, the second while two are, and so on.
    """
    mean_outages = {ageing: ageing.mean_outage for ageing in set(numbers.leaves.values())}
    outages: list[float] = []
    for index, node in enumerate(machine.nodes):
        inside = (outages[member] for member in node.members)
        outages.append(max(inside) if node.members else mean_outages[numbers.leaves[index]])
    calls = [math.inf if index in machine.roots else 0.0 for index in range(len(machine.nodes))]
    for index, node in reversed(list(enumerate(machine.nodes))):
        before: list[float] = []
        for turn, member in enumerate(node.holds):
            call = calls[index]
            if node.kind == "standby" and node.need <= turn < len(node.members):
                # A spare that others share is also called while those before it serve elsewhere.
                is_shared = machine.rivals[member] != ()
                call = min(call, before[-1 if is_shared else node.need - 1])
            calls[member] = max(calls[member], call)
            insort(before, outages[member])
    return {leaf: calls[leaf] if calls[leaf] < math.inf else None for leaf in machine.leaves}


def _starts(machine: Machine, numbers: NodeNumbers, steady: set[int]) -> list[_Start]:
    alike: dict[tuple[Ageing, bool], list[int]] = {}
    for column, leaf in enumerate(machine.leaves):
        alike.setdefault((numbers.leaves[leaf], leaf in steady), []).append(column)
    starts = []
    for (ageing, is_steady), columns in alike.items():
        if _new_life(ageing).constant_rate is None and not _keeps_step(ageing):
            repair = _LengthBiased.of(ageing.repair) if is_steady and ageing.repair else None
            down = ageing.mean_outage / (ageing.mean_outage + _mean_life(ageing))
            starts.append(_Start(columns, _LengthBiased.of(_new_life(ageing)), repair, down))
    return starts


def _doubt(ageing: Ageing, is_steady: bool, call: float) -> tuple[float, float]:
    """Return how far off a leaf's start may put a figure, and how fast its failures mend that."""
    if not (_can_fail(ageing) and _wears(ageing)):
        return 0.0, 0.0
    generator = np.random.default_rng(0)
    lives = _new_life(ageing).sample(generator, _SAMPLES)
    cycles = lives + (ageing.repair.sample(generator, _SAMPLES) if ageing.repair else 0)
    # Each cycle leaves this part of a wave: the characteristic function at the cycle's frequency.
    kept = abs(np.exp(2j * np.pi * cycles / np.median(cycles)).mean())
    fading = min(-math.log(kept), 1.0) if kept > 0 else 1.0
    if _keeps_step(ageing):
        return 1.0, fading
    if is_steady:
        return 0.0, 0.0
    if ageing.dormant:
        return 1.0, 1.0
    # A life with less spread than a call may always end at the same place in one.
    spread = np.subtract(*np.quantile(lives, [0.84, 0.16])) / 2
    if spread < call / 2 and not ageing.tests:
        return 1.0, 1.0
    # It is also down at the start less often than in the long run, the more so the faster it ages.
    missed = call + ageing.pace * ageing.mean_outage
    return min(missed / _mean_life(ageing), 1.0), 1.0 if ageing.is_cold else max(fading, 0.01)


def _tail_end(curve: Curve) -> float:
    """Return a time beyond which only a negligible part of the mean lies."""
    time = mean = mean_of(curve)
    while 0 < time < 1e10 * mean and mean_of(curve, time) > _FADED * mean:
        time *= 2
    return time
