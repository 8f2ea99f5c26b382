"""This module keeps the chains that have been found, so that other numbers need no new search.

A chain holds no numbers. So one serves other values of the params, every trial of an allocation or
of a search for a bound, and like clusters in other places of the same diagram.
"""

import threading
from collections.abc import Callable, Hashable
from typing import NamedTuple
from weakref import WeakKeyDictionary

from relmodel.dynamic.budget import TooManyStatesError
from relmodel.dynamic.chain import Chain, Facts, Starts, chain_key
from relmodel.dynamic.joint import Pattern
from relmodel.dynamic.machine import Machine
from relmodel.dynamic.search import find_chain
from relmodel.structure.graph import Graph

# Past either of these, a diagram's chains are dropped, those least lately used first.
_MOST_CHAINS, _MOST_TRANSITIONS = 2_000, 30_000_000


class _Search(NamedTuple):
    """What a search came to: a chain, or None if there were more than `most` states."""

    chain: Chain | None
    most: int

    @property
    def transitions(self) -> int:
        return 0 if self.chain is None else len(self.chain.transitions.sources)


class _Searches:
    """The searches of one diagram, in the order of their last use."""

    def __init__(self) -> None:
        self._by_key: dict[Hashable, _Search] = {}
        self._transitions = 0

    def take(self, key: Hashable) -> _Search | None:
        if search := self._by_key.pop(key, None):
            self._transitions -= search.transitions
        return search

    def keep(self, key: Hashable, search: _Search) -> None:
        self.take(key)
        while len(self._by_key) >= _MOST_CHAINS or self._transitions > _MOST_TRANSITIONS:
            self.take(next(iter(self._by_key)))
        self._by_key[key] = search
        self._transitions += search.transitions


_searches: WeakKeyDictionary[Graph, _Searches] = WeakKeyDictionary()
_lock = threading.Lock()


def cached_chain(
    graph: Graph,
    machine: Machine,
    facts: Facts,
    is_fatal: Callable[[Pattern], bool],
    most: int,
    starts: Starts | None = None,
) -> Chain | None:
    """Return a machine's chain, unless it has more than `most` states. It is kept with the graph.

    Machines share a chain only if their `is_fatal` compare equal.
    """
    key = chain_key(machine, facts), is_fatal, starts
    with _lock:
        searches = _searches.setdefault(graph, _Searches())
        search = searches.take(key)
    if search is None or (search.chain is None and search.most < most):
        try:
            search = _Search(find_chain(machine, facts, is_fatal, most, True, starts), most)
        except TooManyStatesError:
            search = _Search(None, most)
    with _lock:
        searches.keep(key, search)
    return search.chain if search.chain and len(search.chain.rows) <= most + 1 else None
