"""These functions read the sparse matrix of a chain's rates, where `rates[i, j]` is from i to j.

It is stored by columns, in order, so that its transpose gives what flows into each state with no
copy. A copy of twenty million transitions takes 250 MB, and to transpose them takes a second.
"""

from typing import Any

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.csgraph import connected_components

from relmodel.numerics import Array, Indices


def by_columns(rates: Any) -> Any:
    """Return any sparse matrix of rates in the form that is used here."""
    rates = rates.tocsc()
    rates.sum_duplicates()
    rates.eliminate_zeros()
    return rates


def exits_of(rates: Any) -> Array:
    """Return the rate at which each state is left."""
    return np.asarray(rates @ np.ones(rates.shape[1]))


def at_targets(rates: Any, values: np.ndarray) -> np.ndarray:
    """Return for each transition the value of the state that it leads to."""
    return values.repeat(np.diff(rates.indptr))


def among(rates: Any, is_inside: np.ndarray) -> Any:
    """Return the rates between some of the states."""
    is_kept = is_inside[rates.indices] & at_targets(rates, is_inside)
    edges = rates.indptr[np.append(is_inside, True)]
    edges -= np.flatnonzero(~is_kept).searchsorted(edges).astype(edges.dtype)
    numbers, size = is_inside.cumsum(dtype=edges.dtype) - 1, len(edges) - 1
    sources = numbers[rates.indices[is_kept]]
    return csc_array((rates.data[is_kept], sources, edges), shape=(size, size))


def likeliest_jumps(rates: Any) -> tuple[Indices, Array]:
    """Return the state that each most often goes to, and the rate. With no way out it is itself."""
    targets, fastest = np.arange(rates.shape[0]), np.zeros(rates.shape[0])
    np.maximum.at(fastest, rates.indices, rates.data)
    ways = np.flatnonzero(rates.data == fastest[rates.indices])
    states, first = np.unique(rates.indices[ways], return_index=True)
    targets[states] = rates.indptr.searchsorted(ways[first], "right") - 1
    return targets, fastest


def leads_forwards(rates: Any, first: int = 0) -> bool:
    """Tell whether each state, from the `first` on, is entered only from earlier ones."""
    entered = first + np.flatnonzero(np.diff(rates.indptr[first:]))
    return bool((rates.indices[rates.indptr[entered + 1] - 1] < entered).all())


def one_way_order(rates: Any) -> Indices | None:
    """Return the states, each before those that it leads to, unless there is a cycle."""
    if leads_forwards(rates):
        return np.arange(rates.shape[0])
    # Most chains with repair show a cycle at once: the last state leads back to where it came from.
    if (rates[:, rates[:, [-1]].indices].indices == rates.shape[0] - 1).any():
        return None
    count, labels = connected_components(rates.T, connection="strong")
    if count < len(labels):
        return None
    # scipy numbers the components in order. It does not promise to, so that is checked.
    is_ordered = (labels[rates.indices] < at_targets(rates, labels)).all()
    return np.argsort(labels) if is_ordered else None


def closed_classes(rates: Any) -> Indices:
    """Return the number of each state's closed class, or -1 for a passing state.

    A closed class is a set of states that all reach each other and nothing else.
    """
    if leads_forwards(rates, first=1) and not (is_left := exits_of(rates) > 0)[0]:
        return np.where(is_left, -1, (~is_left).cumsum() - 1)
    count, labels = connected_components(rates.T, connection="strong")
    sources, is_closed = labels[rates.indices], np.ones(count, bool)
    is_closed[sources[sources != at_targets(rates, labels)]] = False
    return np.asarray(np.where(is_closed, is_closed.cumsum() - 1, -1)[labels])
