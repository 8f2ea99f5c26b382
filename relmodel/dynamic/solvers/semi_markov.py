"""The long run of two elements with any lives and repair times, as a semi-Markov process.

Each element has one time running: its life or its repair. As one of them ends and the next starts,
the future depends only on the state of the group and on what remains of the other element's time.
Those instants make a Markov chain. For each kind s of instant, the remaining time has a density

    p(s) = sum over the kinds k before it of K(k, s) p(k)

where K races the remaining time against the new one, as `life.repair.remaining_time` does. A
state's chance is the share of all time that its races take (the Markov renewal theorem). The rules
give the states, and the speeds at which the times pass, so a spare keeps its age while it waits.

The kinds are eliminated one by one, and each density is then a product of matrices with the last.
So the rare states, in which both elements are down, keep their relative accuracy.
"""

from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from itertools import permutations
from typing import NamedTuple, TypeAlias

import networkx as nx
import numpy as np

from relmodel.dynamic.joint import Pattern
from relmodel.dynamic.rules import State
from relmodel.dynamic.state_space import Event, StateExplorer
from relmodel.life.ageing import Ageing
from relmodel.life.curve import Curve
from relmodel.life.mean import mean_of
from relmodel.life.repair.race_panels import has_ripples, panel_edges
from relmodel.life.repair.remaining_time import RemainingTime, race
from relmodel.numerics import Array
from relmodel.support import progress

# The series are lengthened until no figure changes by more than this part.
_TERMS, _AGREEMENT = (6, 8, 11, 15), 2e-9
_MOST_MOMENTS = 800


class _Clock(NamedTuple):
    """The life or the repair that one element is in, in one state."""

    curve: Curve
    is_life: bool
    speed: float
    after: dict[State, float]  # the chance of each state that can follow its end


class _Instant(NamedTuple):
    """A kind of instant: a state is entered as a new time starts for element 0 or 1."""

    state: State
    new: int


class Figures(NamedTuple):
    """The chance of each pattern in the long run, and the frequency of each change of pattern."""

    chances: dict[Pattern, float]
    flows: dict[tuple[Pattern, Pattern], float]
    imbalance: float  # the most by which the mean of a life or a repair, as played, is off


# From the kind of instant before and the kind after, to the matrix between their moments.
_Kernels: TypeAlias = dict[tuple[_Instant, _Instant], Array]


def long_run_of_pair(
    explorer: StateExplorer, leaves: Mapping[int, Ageing], what: str
) -> Figures | None:
    """Return the long run of a machine of two leaves, or None if it cannot be had to 1e-8.

    Both must be repaired, without proof tests, and have a `waiting_speed`.
    """
    clocks = _clocks(explorer, leaves)
    instants = _recurrent(clocks)
    edges = _edges(clocks, instants) if instants else None
    if edges is None:
        return None
    patterns, last = {state: explorer.pattern(state) for state, _ in instants}, None
    for terms in _TERMS:
        if terms * max(map(len, edges.values())) > _MOST_MOMENTS:
            break
        progress.report(f"solving the long run of {what}")
        times = {curve: RemainingTime(curve, each, terms) for curve, each in edges.items()}
        figures = _solved(clocks, instants, times, patterns)
        values = np.array([*figures.chances.values(), *figures.flows.values()])
        agrees = last is not None and (np.abs(values - last) <= _AGREEMENT * values).all()
        if agrees and figures.imbalance <= _AGREEMENT:
            return figures
        last = values
    return None


def waiting_speed(ageing: Ageing) -> float | None:
    """Return how fast an element uses up its running life while it waits, if that is constant."""
    if ageing.dormant is None:
        return ageing.pace
    running, waiting = ageing.rate(is_running=True), ageing.rate(is_running=False)
    return waiting / running if running and waiting is not None else None


def _clocks(explorer: StateExplorer, leaves: Mapping[int, Ageing]) -> dict[State, list[_Clock]]:
    """Return the two clocks of every state that can be reached."""

    def clock(state: State, event: Event) -> _Clock:
        ageing = leaves[event.leaves[0]]
        after = {s: float(chance) for s, chance in explorer.after(state, event).items() if s}
        if event.is_repair:
            assert ageing.repair is not None
            return _Clock(ageing.repair, False, 1.0, after)
        speed = float(event.load) * (1.0 if event.is_running else waiting_speed(ageing) or 0.0)
        return _Clock(ageing.new or ageing.life, True, speed, after if speed else {})

    clocks: dict[State, list[_Clock]] = {}
    apart = {leaf: leaf for leaf in leaves}  # Twins differ in age, so each has its own event.
    pending = [state for state in explorer.start() if state]
    for state in pending:  # The list grows as new states are met.
        if state not in clocks:
            clocks[state] = [clock(state, event) for event in explorer.events(state, apart)]
            pending += (after for each in clocks[state] for after in each.after)
    return clocks


def _recurrent(clocks: Mapping[State, list[_Clock]]) -> list[_Instant]:
    """Return the kinds of instant that go on for ever, unless the start decides the long run."""
    graph = nx.DiGraph(
        (state, after) for state, pair in clocks.items() for each in pair for after in each.after
    )
    classes = list(nx.attracting_components(graph))
    if len(classes) != 1:
        return []
    instants = dict.fromkeys(
        _Instant(after, element)
        for state, pair in clocks.items()
        if state in classes[0]
        for element, each in enumerate(pair)
        for after in each.after
    )
    # A cold spare that is never reached keeps the age that it started with.
    return list(instants) if len({instant.new for instant in instants}) == 2 else []


def _racing(clocks: Mapping[State, list[_Clock]], instant: _Instant) -> tuple[_Clock, _Clock]:
    """Return the old clock and the new one of a kind of instant."""
    pair = clocks[instant.state]
    return pair[1 - instant.new], pair[instant.new]


def _edges(
    clocks: Mapping[State, list[_Clock]], instants: list[_Instant]
) -> dict[Curve, Array] | None:
    """Return the panels for each life and repair time, or None if some cannot be resolved."""
    states = [clocks[state] for state in dict.fromkeys(instant.state for instant in instants)]
    if any(_is_rippled(states, element) for element in (0, 1)):
        return None
    rivals: dict[Curve, set[tuple[Curve, float]]] = {}
    for pair in states:
        for one, other in permutations(pair):
            races = rivals.setdefault(one.curve, set())
            if one.speed and other.speed:
                races.add((other.curve, other.speed / one.speed))
    edges = {}
    for curve, races in rivals.items():
        if (panels := panel_edges(curve, races)) is None:
            return None
        edges[curve] = panels
    return edges


def _is_rippled(states: list[list[_Clock]], element: int) -> bool:
    """Tell whether the cycles of the other element leave ripples in a time of this one."""
    pairs = [(pair[element], pair[1 - element]) for pair in states]
    # A cold spare cannot fail during a life of the main, so that life sees no cycles.
    sees_cycles = {one.is_life for one, other in pairs if other.is_life and other.speed}
    races = {
        (one.curve, other.curve, other.speed / one.speed)
        for one, other in pairs
        if one.speed and other.speed and one.is_life in sees_cycles
        # One repair does not race another twice without a life between, which blurs them.
        if one.is_life or other.is_life
    }
    return any(has_ripples(*each) for each in races)


def _solved(
    clocks: Mapping[State, list[_Clock]],
    instants: list[_Instant],
    times: Mapping[Curve, RemainingTime],
    patterns: Mapping[State, Pattern],
) -> Figures:
    """Return the long run, with the densities in one length of series."""
    raced = cache(lambda old, new, ratio: race(times[old], times[new], ratio))
    totals = {instant: times[_racing(clocks, instant)[0].curve].total for instant in instants}
    kernels: _Kernels = {}
    lengths: dict[_Instant, Array] = {}
    for instant in instants:
        old, new = _racing(clocks, instant)
        if old.speed:
            old_left, new_left, length = raced(old.curve, new.curve, new.speed / old.speed)
            lengths[instant] = length / old.speed
            for state, chance in old.after.items():
                kernels[instant, _Instant(state, 1 - instant.new)] = chance * new_left
        else:
            old_left = np.eye(len(totals[instant]))
            lengths[instant] = totals[instant] * mean_of(new.curve) / new.speed
        for state, chance in new.after.items():
            kernels[instant, _Instant(state, instant.new)] = chance * old_left
    moments = _stationary(dict(kernels), totals)
    spent = {instant: float(lengths[instant] @ moments[instant]) for instant in instants}
    starts = {instant: float(totals[instant] @ moments[instant]) for instant in instants}
    whole = sum(spent.values())
    figures = Figures(defaultdict(float), defaultdict(float), _imbalance(clocks, starts, spent))
    for instant, time in spent.items():
        figures.chances[patterns[instant.state]] += time / whole
    for (before, after), kernel in kernels.items():
        if (change := (patterns[before.state], patterns[after.state]))[0] != change[1]:
            figures.flows[change] += float(totals[after] @ kernel @ moments[before]) / whole
    return figures


def _imbalance(
    clocks: Mapping[State, list[_Clock]],
    starts: Mapping[_Instant, float],
    spent: Mapping[_Instant, float],
) -> float:
    """Return the largest relative gap between the time that is started and that which is used up.

    There is none in truth, and the method does not force that. So this shows what two lengths of
    series may both miss: rounding, a long tail, or a change between the points.
    """
    gaps = []
    for element in (0, 1):
        started: dict[Curve, float] = defaultdict(float)
        used: dict[Curve, float] = defaultdict(float)
        for instant, time in spent.items():
            curve, _, speed, _ = clocks[instant.state][element]
            used[curve] += time * speed
            if instant.new == element:
                started[curve] += starts[instant]
        gaps += [np.divide(used[curve], started[curve] * mean_of(curve)) - 1 for curve in used]
    return float(np.abs(gaps).max())


def _stationary(kernels: _Kernels, totals: Mapping[_Instant, Array]) -> dict[_Instant, Array]:
    """Return moments for each kind of instant that the kernels leave as they are.

    `totals` has the row that adds up the probability of each. `kernels` is used up.
    """
    first, *others = totals
    sources: dict[_Instant, dict[_Instant, Array]] = {}
    for gone in reversed(others):
        into = {a: kernels.pop((a, b)) for a, b in list(kernels) if b == gone}
        if (loop := into.pop(gone, None)) is not None:
            repeated = np.linalg.inv(np.eye(len(loop)) - loop)
            into = {before: repeated @ kernel for before, kernel in into.items()}
        for after in [b for a, b in kernels if a == gone]:
            onward = kernels.pop((gone, after))
            for before, kernel in into.items():
                kernels[before, after] = kernels.get((before, after), 0.0) + onward @ kernel
        sources[gone] = into
    # No probability is lost, so one equation follows from the rest. The total takes its place.
    total = totals[first]
    balance, right = np.eye(len(total)) - kernels[first, first], np.zeros(len(total))
    balance[0], right[0] = total, 1.0
    moments = {first: np.linalg.solve(balance, right)}
    for instant in others:
        terms = [kernel @ moments[before] for before, kernel in sources[instant].items()]
        moments[instant] = np.sum(terms, axis=0)
    return moments
