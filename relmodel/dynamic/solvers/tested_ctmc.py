"""A machine of constant rates with proof tests is a Markov chain that jumps at each test.

Between tests the chain runs, and hidden failures gather. A round of tests starts their repairs, and
so moves the chances p at once, by a stochastic matrix J. Over a wait w and the tests that end it,

    p becomes p exp(G w) J

The product M of those over the calendar's cycle is a Markov chain in whole periods. Its limit is
the periodic steady state. Every term is positive, and the work is in proportion to the tests.
"""

import threading
from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property, lru_cache, reduce
from operator import add
from typing import TYPE_CHECKING

import numpy as np

from relmodel.dynamic.joint import JointStates, PatternProbabilities
from relmodel.dynamic.proof_calendar import Places, ProofCalendar, Stop
from relmodel.dynamic.solvers.chain_matrices import ChainMatrices
from relmodel.dynamic.solvers.ctmc import MOST_FOLLOWED, lots, refusing
from relmodel.life.curve import Times
from relmodel.numerics import Array
from relmodel.numerics.markov import UNDERFLOW, NotConvergedError
from relmodel.numerics.markov.squaring import DenseChains, Powers
from relmodel.support import progress

if TYPE_CHECKING:
    from relmodel.numerics.markov.transient import Transient

# The rounding of so many stops, one after another, is still within that of an exact result.
_EXACT_STOPS = 2_000
_STEADY = 1e-10
# In stops times transitions, for a chain that is followed from test to test.
_MOST_WORK, _WORK_OF_STOP = 5e8, 50_000
_USUAL_CYCLES = 4
_KEPT_ENTRIES = 2**25


class TestedMarkovSolver(JointStates):
    """The solver for a chain with proof tests, whose jumps are those of the calendar's rounds."""

    def __init__(self, matrices: ChainMatrices, calendar: ProofCalendar) -> None:
        self.patterns, self.matrices, self.calendar = matrices.chain.patterns, matrices, calendar

    @abstractmethod
    def sums(self, places: Places, with_flows: bool) -> Array:
        """Return the chances of the patterns and any flows, with a row for each place."""

    @abstractmethod
    def settled_sums(self, places: Places, with_flows: bool) -> Array:
        """Return the same in the long run, for places whose stops count from the cycle's start."""

    @abstractmethod
    def recurring(self) -> np.ndarray:
        """Return whether each state is in the steady state at the start of the cycle."""

    def at(self, times: Times) -> PatternProbabilities:
        sums = self.sums(self.calendar.places(times), times.with_hazard)
        return self.matrices.probabilities(sums, times.with_hazard)

    def long_run(self) -> JointStates:
        return _Periodic(self)

    def tests_cause_failures(self) -> bool:
        """Tell whether a test can itself fail a watched part, in the long run.

        It can where members that come back at once set off changeovers. Such failures fall at
        instants, so the flows, which are per unit of time, would leave them out of the frequency.
        """
        chain = self.matrices.chain
        works = np.array([(False,) * len(chain.patterns[0]), *chain.patterns])
        is_harmful = np.zeros(len(chain.rows), bool)
        for sources, targets, _ in chain.jumps:
            falls = (works[chain.rows[sources]] > works[chain.rows[targets]]).any(axis=1)
            is_harmful[sources[falls]] = True
        if not (is_harmful.any() and self.calendar.cycle):
            return False
        is_reached, count = self.recurring(), 0
        while count < (count := int(is_reached.sum())):
            for sources, targets, _ in (chain.transitions, *chain.jumps):
                is_reached[targets[is_reached[sources]]] = True
        return bool((is_reached & is_harmful).any())


class _Periodic(JointStates):
    """The long run of a chain with proof tests, which repeats with their common period."""

    def __init__(self, solver: TestedMarkovSolver) -> None:
        self.solver, self.method, self.patterns = solver, solver.method, solver.patterns

    def at(self, times: Times) -> PatternProbabilities:
        solver = self.solver
        sums = solver.settled_sums(solver.calendar.settled_places(times), times.with_hazard)
        return solver.matrices.probabilities(sums, times.with_hazard)


class SmallTestedSolver(TestedMarkovSolver):
    """The solver for few states. Whole periods are skipped by the powers of M."""

    def __init__(self, matrices: ChainMatrices, calendar: ProofCalendar) -> None:
        super().__init__(matrices, calendar)
        is_exact = len(calendar.opening) + len(calendar.cycle) <= _EXACT_STOPS
        self.method = "exact" if is_exact else "numerical"
        self._chains = DenseChains(matrices.dense(matrices.chain.transitions))
        self._jumps = [matrices.dense(jump)[0] for jump in matrices.chain.jumps]
        for jump in self._jumps:
            jump[0, 0] = 1.0  # The absorbing state has no transitions, not even to itself.
        self._opened = matrices.start
        self._periods = Powers(lambda: self._period[None].copy())
        self._running = lru_cache(_KEPT_ENTRIES // matrices.states**2)(self._over_wait)

    @staticmethod
    def work(states: int, calendar: ProofCalendar) -> float:
        """Return roughly how many multiplications it takes."""
        waits = {stop.wait for stop in (*calendar.opening, *calendar.cycle)}
        return float(states**3 * (2 * len(calendar.cycle) + 20 * (len(waits) + 2)))

    def _over_wait(self, wait: float) -> Array:
        """Return exp(G wait)."""
        size = self.matrices.states
        return self._chains.after(np.eye(size), np.full(size, wait))

    def _past(self, chances: Array, stop: Stop) -> Array:
        chances = chances @ self._running(stop.wait) @ self._jumps[stop.round]
        return np.asarray(chances / chances.sum(axis=-1, keepdims=True))

    def _through(self, chances: Array, stops: Sequence[Stop]) -> Array:
        """Return a row of chances, and below it the same after each of some stops."""
        rows = [chances]
        for stop in stops:
            rows.append(self._past(rows[-1], stop))
        return np.array(rows)

    def _opening(self, stops: int) -> Array:
        """Return the chances at the start, and after each of the opening's first so many stops."""
        known = self._opened
        if more := self.calendar.opening[len(known) - 1 : stops]:
            known = self._opened = np.vstack([known[:-1], self._through(known[-1], more)])
        return known[: stops + 1]

    @cached_property
    def _period(self) -> Array:
        return reduce(self._past, self.calendar.cycle, np.eye(self.matrices.states))

    @cached_property
    def _steady(self) -> Array:
        """The chances in the long run, at the start of the cycle and after each of its stops."""
        # A chain with M as its rates has the same limit, and reaches it even if M is periodic.
        rates = self._period * (1 - np.eye(self.matrices.states))
        begun = self._opening(len(self.calendar.opening))[-1:]
        limit = DenseChains(rates[None]).after(begun, np.array([np.inf]))
        return self._through(limit[0], self.calendar.cycle)

    def recurring(self) -> np.ndarray:
        return np.asarray(self._steady[0] > 0)

    def _after_stops(self, cycles: Array, stops: np.ndarray) -> Array:
        """Return the chances just after the last stop of some places, in order of their stops."""
        opening = len(self.calendar.opening)
        opened = self._opening(min(stops[-1], opening))
        chances = opened[np.minimum(stops, opening)]
        counts, which = np.unique(cycles, return_inverse=True)
        rows, zeros = opened[-1:].repeat(len(counts), 0), np.zeros(len(counts), int)
        rows = self._periods.after(rows, counts, np.ones(len(counts)), zeros)
        edges = stops.searchsorted(np.arange(opening, stops[-1] + 1), "right")
        for stop, first, last in zip(self.calendar.cycle, edges, edges[1:], strict=False):
            rows = self._past(rows, stop)
            chances[first:last] = rows[which[first:last]]
        return np.asarray(chances)

    def sums(self, places: Places, with_flows: bool) -> Array:
        order, parts = places.stops.argsort(kind="stable"), []
        for chosen in (order[lot] for lot in lots(len(order), self.matrices.states)):
            chances = self._after_stops(places.cycles[chosen], places.stops[chosen])
            chances = self._chains.after(chances, places.since[chosen])
            parts.append(self.matrices.sums(chances, with_flows))
        return np.asarray(np.concatenate(parts)[order.argsort()])

    def settled_sums(self, places: Places, with_flows: bool) -> Array:
        parts = []
        for lot in lots(len(places.stops), self.matrices.states):
            chances = self._chains.after(self._steady[places.stops[lot]], places.since[lot])
            parts.append(self.matrices.sums(chances, with_flows))
        return np.concatenate(parts)


class LargeTestedSolver(TestedMarkovSolver):
    """The solver for many states, which follows them from test to test until they repeat.

    It finds the steady state at once, and raises `NotConvergedError` if that is out of reach.
    """

    method = "numerical"

    def __init__(self, matrices: ChainMatrices, calendar: ProofCalendar, what: str) -> None:
        from relmodel.numerics.markov.sparse import SparseChain
        from relmodel.numerics.markov.transient import work_of_wait
        from relmodel.numerics.markov.uniformisation import Steps

        super().__init__(matrices, calendar)
        self._rates, self._what = matrices.sparse(matrices.chain.transitions), what
        self._steps = Steps(SparseChain(self._rates, is_exact=False))
        self._jumps = [matrices.sparse(jump) for jump in matrices.chain.jumps]
        self._weights = matrices.weights(with_flows=True)
        self._most_stops = int(_MOST_WORK / (self._rates.nnz + _WORK_OF_STOP))
        cycle_work = sum(work_of_wait(self._steps, stop.wait) for stop in calendar.cycle)
        if not 0 < 4 * len(calendar.cycle) <= self._most_stops:
            raise NotConvergedError
        # As many cycles are followed from the start as it takes to find the steady state.
        self._most_cycles = int(MOST_FOLLOWED / cycle_work / 2)
        if self._most_cycles < _USUAL_CYCLES:
            raise NotConvergedError
        self._steady_start, self._steady = self._steady_state()
        # The waits that have been followed from the start, and the chances after the last of them.
        self._waits: list[Transient] = []
        self._chances, self._has_settled = matrices.start[0], False
        self._lock = threading.Lock()

    def _wait(self, chances: Array, stop: Stop) -> tuple["Transient", Array]:
        """Return the course of some chances up to a stop, and what they are just after it."""
        from relmodel.numerics.markov.transient import Transient

        progress.report(f"following {self._what} from test to test")
        wait = Transient(self._steps, chances, self._weights, horizon=stop.wait)
        return wait, wait.end() @ self._jumps[stop.round]

    def _steady_state(self) -> tuple[Array, list["Transient"]]:
        """Go round the cycle until it repeats. Return the chances at its start, and its waits."""
        from relmodel.numerics.markov.aggregation import remaining_error
        from relmodel.numerics.markov.transitions import closed_classes

        cycle, chances = self.calendar.cycle, self.matrices.start[0]
        rounds = {stop.round for stop in cycle}
        classes = closed_classes(reduce(add, (self._jumps[n] for n in rounds), self._rates))
        classes[0] = -1  # Nothing is fatal, so the absorbing state is never entered.
        if len(np.unique(classes[classes >= 0])) == 1:
            # The way into the only closed class does not matter, and may take very long.
            chances = np.where(np.arange(len(chances)) == classes.argmax(), 1.0, 0.0)
        else:
            chances = reduce(lambda p, stop: self._wait(p, stop)[1], self.calendar.opening, chances)
        changes: list[float] = []
        for _ in range(min(self._most_stops // len(cycle), 2 * self._most_cycles)):
            last, waits = chances, []
            for stop in cycle:
                wait, chances = self._wait(chances, stop)
                waits.append(wait)
            changes.append(float(np.max(np.abs(chances - last) / (chances + UNDERFLOW))))
            if changes[-1] <= _STEADY / 100 or remaining_error(changes) <= _STEADY:
                return last, waits
            if len(changes) > 40 and not changes[-1] < changes[-20] / 2:
                break
        raise NotConvergedError

    def recurring(self) -> np.ndarray:
        return np.asarray(self._steady_start > 0)

    def _wait_after(self, stops: float) -> "Transient":
        """Return the course of the chances after so many stops."""
        opening, cycle = self.calendar.opening, self.calendar.cycle
        with self._lock:
            while (done := len(self._waits)) <= stops and not self._has_settled:
                place = (done - len(opening)) % len(cycle)
                if done >= len(opening) and not place and self._is_steady(self._chances):
                    self._has_settled = True
                elif done > self._most_stops:
                    raise NotConvergedError
                else:
                    stop = opening[done] if done < len(opening) else cycle[place]
                    wait, self._chances = self._wait(self._chances, stop)
                    self._waits.append(wait)
        if stops < len(self._waits):
            return self._waits[int(stops)]
        return self._steady[int((stops - len(opening)) % len(cycle))]

    @cached_property
    def _least_sums(self) -> Array:
        """The least of each sum in the steady state, which dips as the repairs after a test end."""
        parts, waits = (
            np.geomspace(1e-6, 1, 30),
            zip(self._steady, self.calendar.cycle, strict=True),
        )
        return np.asarray(
            np.vstack([wait.at(parts * stop.wait) for wait, stop in waits]).min(axis=0)
        )

    def _is_steady(self, chances: Array) -> bool:
        """Tell whether chances are those of the steady state, in each state that recurs.

        What is left in the other states must be too little ever to show in a sum.
        """
        steady, recurs = self._steady_start, self.recurring()
        stray = chances[~recurs].sum() * self._weights.max(axis=1).toarray().ravel()
        is_near = np.abs(chances - steady)[recurs] <= 10 * _STEADY * (steady[recurs] + UNDERFLOW)
        return bool(is_near.all() and (stray <= _STEADY * (self._least_sums + UNDERFLOW)).all())

    def _gathered(self, waits: Sequence["Transient"], which: np.ndarray, since: Array) -> Array:
        sums, order = np.empty((len(since), self._weights.shape[0])), which.argsort()
        places = np.split(order, np.bincount(which, minlength=len(waits)).cumsum())
        for wait, chosen in zip(waits, places, strict=False):
            sums[chosen] = wait.at(since[chosen])
        return sums

    def sums(self, places: Places, with_flows: bool) -> Array:
        over = places.cycles * len(self.calendar.cycle) + places.stops
        counts, which = np.unique(over, return_inverse=True)
        with refusing(self._what):
            return self._gathered(list(map(self._wait_after, counts)), which, places.since)

    def settled_sums(self, places: Places, with_flows: bool) -> Array:
        with refusing(self._what):
            return self._gathered(self._steady, places.stops, places.since)
