"""A machine of constant rates is solved as a continuous-time Markov chain (CTMC).

The chances p of its states follow Kolmogorov's forward equation, with G the matrix of rates:

    p'(t) = p(t) G,  so  p(t) = p(0) exp(G t)

`numerics.markov` computes that so that tiny chances keep their digits. A pattern's chance is the
sum over its states. A small chain is a dense matrix, which can be squared, and is exact however
stiff it is. A large one is sparse, and can only be applied to a vector.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from relmodel.dynamic.chain import Chain
from relmodel.dynamic.joint import JointStates, PatternProbabilities
from relmodel.dynamic.solvers.chain_matrices import ChainMatrices
from relmodel.dynamic.sweeps import SweptStates
from relmodel.life.curve import UNSEEN_IN_MEAN, Times
from relmodel.numerics import Array, Indices, Real
from relmodel.numerics.markov import UNDERFLOW, NotConvergedError
from relmodel.numerics.markov.elimination import mean_time_to_absorption, steady_state
from relmodel.numerics.markov.squaring import DenseChains
from relmodel.support.errors import RelmodelError

if TYPE_CHECKING:
    from relmodel.numerics.markov.transient import Transient

# Up to this many states, squaring takes less time than it does to load scipy.
SMALL_STATES = 200
# Up to this many it still takes only seconds, so an exact answer is always within reach.
EXACT_STATES = 1_500
# To follow more transitions than these, one after another, takes over half a minute.
MOST_FOLLOWED = 2e10
_VALUES_AT_ONCE, _SET_BY_SET = 2**20, 2**19
# Up to this many flows are followed with the patterns, whether or not they are asked for.
_FEW_FLOWS = 100
# Errors are relative down to this floor, which leaves them below what a mean can see.
_FLOOR_FOR_MEAN = UNSEEN_IN_MEAN[1] * 1e10


def lots(count: int, values_for_each: int) -> Iterator[slice]:
    """Yield the positions up to `count`, so many at a time that their values are few enough."""
    size = max(1, _VALUES_AT_ONCE // values_for_each)
    return (slice(first, first + size) for first in range(0, max(count, 1), size))


@contextmanager
def refusing(what: str) -> Iterator[None]:
    """Turn an iteration that does not converge into a refusal that names the cluster."""
    try:
        with np.errstate(all="ignore"):
            yield
    except NotConvergedError:
        raise RelmodelError(
            f"the Markov chain of {what} is too large and too stiff to solve to the stated error",
            "write like members as copies, or ask for an earlier time; simulate gives an estimate",
        ) from None


def _known(means: Array) -> Array | None:
    """Return means, unless one was beyond the range of the arithmetic."""
    return None if np.isnan(means).any() else means


class SmallMarkovSolver(JointStates):
    """The exact solver for a chain of few states."""

    method = "exact"

    def __init__(self, matrices: ChainMatrices) -> None:
        self.patterns, self._matrices = matrices.chain.patterns, matrices
        self._chains = DenseChains(matrices.dense(matrices.chain.transitions))

    def sums(self, times: Array, with_flows: bool) -> Array:
        """Return the chances of the patterns and any flows, with a row for each time."""
        matrices, parts = self._matrices, []
        for lot in lots(len(times), matrices.states):
            chances = self._chains.after(matrices.start.repeat(len(times[lot]), 0), times[lot])
            parts.append(matrices.sums(chances, with_flows))
        return np.concatenate(parts)

    def at(self, times: Times) -> PatternProbabilities:
        sums = self.sums(times.value, times.with_hazard)
        return self._matrices.probabilities(sums, times.with_hazard)

    @cached_property
    def mean(self) -> Real | None:
        means = _known(mean_time_to_absorption(self._chains.rates, self._matrices.start))
        return None if means is None else float(means[0])


class SweptMarkovSolver(SweptStates):
    """The exact solver for a chain of few states, at all the positions of a sweep at once.

    `values` has the values of the chain's terms for each distinct set of numbers, and `which` gives
    each position its set.
    """

    method = "exact"

    def __init__(self, chain: Chain, values: Array, which: Indices) -> None:
        self.patterns, self._chain = chain.patterns, chain
        self._values, self._which = values, which
        # Small lots keep the matrices, with all their powers, within the processor's cache.
        self._size = 8 * len(chain.rows) ** 2

    def at(self, times: Times) -> PatternProbabilities:
        order, time, parts = self._which.argsort(kind="stable"), times.value, []
        sets = self._which[order]
        is_long_run = np.isinf(time).all()
        # With many times for each set of numbers, it is quicker to take one set at a time.
        is_set_by_set = (
            len(time) // len(self._values) * self._size > _SET_BY_SET and not is_long_run
        )
        for lot in lots(len(self._values), _VALUES_AT_ONCE if is_set_by_set else self._size):
            matrices = ChainMatrices(self._chain, self._values[lot])
            chains = DenseChains(matrices.dense(self._chain.transitions))
            positions = order[slice(*sets.searchsorted([lot.start, lot.stop]))]
            # For the long run alone, one elimination takes the place of some fifty products.
            limits = steady_state(chains.rates, matrices.start) if is_long_run else None
            size = matrices.states if is_set_by_set else self._size
            for chosen in (positions[some] for some in lots(len(positions), size)):
                which = self._which[chosen] - lot.start
                if limits is None:
                    chances = chains.after(matrices.start[which], time[chosen], which)
                else:
                    chances = limits[which]
                parts.append(matrices.sums(chances, times.with_hazard, which))
        return matrices.probabilities(np.concatenate(parts)[order.argsort()], times.with_hazard)

    @cached_property
    def mean(self) -> Real | None:
        means = np.empty(len(self._values))
        for lot in lots(len(self._values), self._size):
            matrices = ChainMatrices(self._chain, self._values[lot])
            rates = matrices.dense(self._chain.transitions)
            means[lot] = mean_time_to_absorption(rates, matrices.start)
        return _known(means[self._which])


class LargeMarkovSolver(JointStates):
    """The solver for a chain of many states. `what` names its cluster in a refusal.

    Up to `EXACT_STATES` it is exact, as it turns to squaring for the times that are too stiff.
    """

    def __init__(self, matrices: ChainMatrices, what: str) -> None:
        from relmodel.numerics.markov.sparse import SparseChain
        from relmodel.numerics.markov.uniformisation import Steps

        self.patterns, self._matrices, self._what = matrices.chain.patterns, matrices, what
        is_exact = matrices.states <= EXACT_STATES + 1
        self.method = "exact" if is_exact else "numerical"
        self._chain = SparseChain(matrices.sparse(matrices.chain.transitions), is_exact)
        self._steps = Steps(self._chain)
        self._transients: dict[tuple[bool, bool], Transient] = {}

    def _transient(self, with_flows: bool, for_mean: bool) -> "Transient":
        from relmodel.numerics.markov.transient import Transient

        with_flows = with_flows or (not for_mean and self._matrices.flow_count <= _FEW_FLOWS)
        if (key := (with_flows, for_mean)) not in self._transients:
            start, weights = self._matrices.start[0], self._matrices.weights(with_flows)
            floor = _FLOOR_FOR_MEAN if for_mean else UNDERFLOW
            self._transients.setdefault(key, Transient(self._steps, start, weights, floor=floor))
        return self._transients[key]

    @cached_property
    def _squaring(self) -> SmallMarkovSolver:
        return SmallMarkovSolver(self._matrices)

    def find_limit(self) -> None:
        """Solve for the long run now. It raises `NotConvergedError` if that cannot be done."""
        self._transient(with_flows=False, for_mean=False).at(np.array([np.inf]))

    def usual_work(self, time: float) -> float:
        """Return a guess at the transitions that are followed to reach some time, with repair."""
        from relmodel.numerics.markov.transient import work_until

        return work_until(self._steps, time)

    def at(self, times: Times) -> PatternProbabilities:
        time, with_flows = times.value, times.with_hazard
        transient = self._transient(with_flows, times.for_mean)
        columns = len(self.patterns) + 1 + (self._matrices.flow_count if with_flows else 0)
        sums, is_stiff = np.empty((len(time), columns)), np.zeros(len(time), bool)
        with refusing(self._what):
            if self.method == "exact" and not times.for_mean:
                is_stiff = ~transient.is_exact_at(time)
            sums[~is_stiff] = transient.at(time[~is_stiff])[:, :columns]
        if is_stiff.any():
            sums[is_stiff] = self._squaring.sums(time[is_stiff], with_flows)
        return self._matrices.probabilities(sums, with_flows)

    @cached_property
    def mean(self) -> Real | None:
        try:
            with np.errstate(all="ignore"):
                return self._chain.mean_time_to_absorption(self._matrices.start[0])
        except NotConvergedError:
            return None
