"""Simulated times of failure are turned here into moves from one pattern of outputs to another."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relmodel.dynamic.joint import Pattern
from relmodel.numerics import Array, Indices
from relmodel.support import limits
from relmodel.support.errors import RelmodelError


class Move(NamedTuple):
    """The records in which one pattern gives way to another, and when. None is absorption."""

    before: Pattern
    after: Pattern | None
    records: Indices
    times: Array


def all_moves(times: Array, is_fatal: Callable[[Pattern], bool], what: str) -> list[Move]:
    """Follow whole missions from failure to failure. `times` has a row for each output.

    A mission that stays in a pattern for good moves from it to itself, at infinity.
    """
    outputs, count = times.shape
    order = np.argsort(times, axis=0, kind="stable")
    in_order = np.vstack([np.take_along_axis(times, order, axis=0), np.full(count, np.inf)])
    # The patterns with so many failures, each with the missions that enter it.
    following = {(True,) * outputs: [np.arange(count)]}
    moves: list[Move] = []
    patterns = 0
    for failures in range(outputs + 1):
        present, following = following, {}
        for pattern, arrivals in present.items():
            missions = np.concatenate(arrivals)
            stays = np.isinf(in_order[failures, missions])
            moves.append(Move(pattern, pattern, missions[stays], np.full(stays.sum(), np.inf)))
            leaving = missions[~stays]
            for output in np.unique(order[failures, leaving]) if len(leaving) else ():
                chosen = leaving[order[failures, leaving] == output]
                after = (*pattern[:output], False, *pattern[output + 1 :])
                if not (is_absorbed := is_fatal(after)):
                    following.setdefault(after, []).append(chosen)
                when = in_order[failures, chosen]
                moves.append(Move(pattern, None if is_absorbed else after, chosen, when))
        patterns += len(present)
        if patterns + len(following) > limits.JOINT_STATES:
            raise too_many_patterns(what)
    return moves


def latest_moves(times: Array, now: Array, is_fatal: Callable[[Pattern], bool]) -> list[Move]:
    """Return the move that each record makes at its time `now`, if it makes one that counts."""
    (moving,) = np.nonzero((times == now).any(axis=0))
    works = np.vstack([times[:, moving] >= now[moving], times[:, moving] > now[moving]])
    # Eight outputs at a time, the records are numbered by the kind of their move.
    kinds = np.zeros(len(moving), dtype=np.intp)
    for byte in np.packbits(works, axis=0):
        kinds = np.unique(256 * kinds + byte, return_inverse=True)[1]
    order = np.argsort(kinds, kind="stable")
    moves = []
    for alike in np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1) if len(order) else ():
        before, after = map(tuple, works[:, alike[0]].reshape(2, -1).tolist())
        if not is_fatal(before):
            chosen = moving[alike]
            moves.append(Move(before, None if is_fatal(after) else after, chosen, now[chosen]))
    return moves


def too_many_patterns(what: str) -> RelmodelError:
    """Return the refusal for groups whose joint states are too many to go through."""
    return RelmodelError(
        f"the groups that share things in {what} can be in more combinations of states than the "
        f"limit of {limits.JOINT_STATES:,}",
        "simulate estimates the reliability",
    )
