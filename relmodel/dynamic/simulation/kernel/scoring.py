"""These add up what a path shows, each time with the path's weight."""

import math

from relmodel.dynamic.simulation.kernel.compiling import compiled
from relmodel.dynamic.simulation.records import (
    ENDS_DOWN,
    NO_ROOM,
    NONE,
    OUTAGES,
    TIME_DOWN,
    Record,
    Records,
    Scores,
)


@compiled
def _row(keys: Records, orders: Record, before: int, after: int) -> int:
    """Return the row of the bins for a pair of patterns, from a hash table."""
    size = len(keys)
    for probe in range(size):
        row = (31 * before + after + probe) % size
        if keys[row, 0] == NONE:
            keys[row, 0], keys[row, 1] = before, after
        if keys[row, 0] == before and keys[row, 1] == after:
            return row
    orders.outcome = NO_ROOM
    return 0


@compiled
def _bin(edges: Records, time: float) -> int:
    low, high = 0, len(edges) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if edges[middle] <= time:
            low = middle
        else:
            high = middle
    return low


@compiled
def score_stay(scores: Scores, orders: Record, head: Record, until: float) -> None:
    """Score the time from now until then, in which some watched node is down."""
    start = max(head.now, orders.start)
    left = until - start
    if left <= 0:
        return
    scores.missions[orders.missions - 1, TIME_DOWN] += head.weight * left
    edges, row = scores.edges, _row(scores.keys, orders, head.pattern, head.pattern)
    time = (start + orders.shift) % orders.period if orders.period else start
    column, last = _bin(edges, time), len(edges) - 2
    while left > 0:
        orders.work += 1
        is_open_ended = column == last and not orders.period
        length = left if is_open_ended else min(left, edges[column + 1] - time)
        scores.bins[row, column] += head.weight * length
        left -= length
        column = column + 1 if column < last else 0
        time = edges[column]


@compiled
def score_change(scores: Scores, orders: Record, head: Record, before: int) -> None:
    """Score a change from the pattern `before`, if some watched node has failed in it."""
    if not head.pattern & ~before or head.now <= orders.start:
        return
    if not before:
        scores.missions[orders.missions - 1, OUTAGES] += head.weight
    if orders.is_long_run:
        time = (head.now + orders.shift) % orders.period if orders.period else head.now
        row = _row(scores.keys, orders, before, head.pattern)
        scores.bins[row, _bin(scores.edges, time)] += head.weight


@compiled
def score_end(scores: Scores, orders: Record, head: Record) -> None:
    """Score a path that reaches the end with some watched node down."""
    scores.missions[orders.missions - 1, ENDS_DOWN] += head.weight
    row = _row(scores.keys, orders, head.pattern, head.pattern)
    scores.bins[row, len(scores.edges) - 1] += head.weight


@compiled
def keep_lives(
    lives: Records, orders: Record, cells: Records, head: Record, watched: Records
) -> None:
    """Record a path's weight and its time, and when each watched node has failed on it."""
    if orders.lives_kept == len(lives):
        orders.outcome = NO_ROOM
        return
    lives[orders.lives_kept, 0], lives[orders.lives_kept, 1] = head.weight, head.now
    for column in range(len(watched)):
        cell = cells[watched[column]]
        lives[orders.lives_kept, 2 + column] = math.inf if cell.up else cell.since
    orders.lives_kept += 1
