"""Some nodes of a decision diagram at many times, with as little work and memory as will do."""

from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from relmodel.life.curve import Survival
from relmodel.numerics import Array, Indices
from relmodel.structure.decision import DecisionDiagram, NodeValues

_VALUES_AT_ONCE = 2_500_000
# For fewer nodes or times it does not pay to lay a ring out, and for more nodes it takes much room.
_RING_NODES = range(300, 3_000_000)
_RING_TIMES = 16
_COLUMNS = 96
_NODES_AT_ONCE = 256
# Up to this, the complement of a probability loses no more than a digit.
_SAFE = 0.9


def survival_at(diagram: DecisionDiagram, inputs: Survival, nodes: Sequence[int]) -> Survival:
    """`inputs` has its levels first, and the result has the nodes in their place."""
    levels, *shape = np.shape(inputs.cumulative_hazard)
    flat = np.reshape(inputs.cumulative_hazard, (levels, -1))
    rates = None if inputs.hazard is None else np.reshape(inputs.hazard, flat.shape)
    cumulative, hazard = np.empty((2, len(nodes), flat.shape[1]))
    is_worth = len(diagram) in _RING_NODES and flat.shape[1] >= _RING_TIMES
    if is_worth and rates is None and len(nodes) == 1:
        cumulative[0] = _by_one_side(_ring(diagram), flat, nodes[0])
    else:
        size = max(1, _VALUES_AT_ONCE // len(diagram))
        for chosen in (slice(start, start + size) for start in range(0, flat.shape[1], size)):
            state = Survival(flat[:, chosen], None if rates is None else rates[:, chosen])
            found = NodeValues(diagram, state).survival(list(nodes))
            cumulative[:, chosen] = found.cumulative_hazard
            hazard[:, chosen] = 0 if found.hazard is None else found.hazard
    cumulative, hazard = cumulative.reshape(-1, *shape), hazard.reshape(-1, *shape)
    return Survival(cumulative, None if rates is None else hazard)


class _Piece(NamedTuple):
    level: int
    nodes: range
    row: int  # of the first
    works: Indices  # rows
    fails: Indices


class _Ring(NamedTuple):
    """Rows for the nodes, each used again once nothing more leads to the node that had it."""

    size: int
    pieces: list[_Piece]


_RINGS: WeakKeyDictionary[DecisionDiagram, _Ring] = WeakKeyDictionary()


def _ring(diagram: DecisionDiagram) -> _Ring:
    if (ring := _RINGS.get(diagram)) is not None:
        return ring
    reach = 0
    for _, nodes in diagram.levels():
        for side in (diagram.works[nodes], diagram.fails[nodes]):
            reach = max(reach, nodes.stop - int(side.min(where=side > 1, initial=nodes.start)))
    # A piece never wraps round, which can leave the length of one unused.
    size, row, pieces = 2 + reach + 2 * _NODES_AT_ONCE, 2, []
    rows = np.arange(len(diagram))
    for level, nodes in diagram.levels():
        for start in range(nodes.start, nodes.stop, _NODES_AT_ONCE):
            own = range(start, min(nodes.stop, start + _NODES_AT_ONCE))
            row = 2 if row + len(own) > size else row
            rows[start : own.stop] += row - start
            sides = (rows[side[start : own.stop]] for side in (diagram.works, diagram.fails))
            pieces.append(_Piece(level, own, row, *sides))
            row += len(own)
    return _RINGS.setdefault(diagram, _Ring(size, pieces))


def _by_one_side(ring: _Ring, inputs: Array, node: int) -> Array:
    """Either R or Q gives the other, unless it is near 1. Near times mostly agree on which."""
    result, by_works = np.empty(inputs.shape[1]), False
    if node < 2:
        return np.full_like(result, 0.0 if node else np.inf)
    columns = max(1, min(_COLUMNS, _VALUES_AT_ONCE // ring.size))
    room = np.empty(ring.size * columns)

    def level(chosen: Indices, by_works: bool) -> Array:
        """Writes the cumulative hazard, and gives the probability that it is from."""
        chance = _sweep(ring, inputs[:, chosen], node, by_works, room)
        result[chosen] = -np.log(chance) if by_works else -np.log1p(-chance)
        return chance

    again: list[list[int]] = [[], []]
    for start in range(0, len(result), columns):
        chosen = np.arange(start, min(len(result), start + columns))
        chance = level(chosen, by_works)
        again[not by_works] += chosen[chance > _SAFE].tolist()
        by_works ^= bool(chance[-1] > 0.5)
    for side, left in enumerate(again):
        for start in range(0, len(left), columns):
            level(np.array(left[start : start + columns]), bool(side))
    return result


def _sweep(ring: _Ring, inputs: Array, node: int, by_works: bool, room: Array) -> Array:
    columns, state = inputs.shape[1], Survival(inputs, None)
    values = room[: ring.size * columns].reshape(ring.size, columns)
    values[0], values[1] = not by_works, by_works
    chances = np.stack([state.reliability, state.unreliability], axis=1)
    # Written out for every node, since NumPy multiplies by one short row slowly.
    factors, spare = np.empty((2, 2, _NODES_AT_ONCE, columns))
    last = None
    for level, nodes, row, works, fails in ring.pieces:
        count = len(nodes)
        if level != last:
            factors[:, :count], last = chances[level, :, None], level
        high = values.take(works, axis=0, out=spare[0, :count], mode="clip")
        low = values.take(fails, axis=0, out=spare[1, :count], mode="clip")
        high *= factors[0, :count]
        low *= factors[1, :count]
        np.add(high, low, out=values[row : row + count])
        if node in nodes:
            break
    return values[row + node - nodes.start].copy()  # type: ignore[no-any-return]
