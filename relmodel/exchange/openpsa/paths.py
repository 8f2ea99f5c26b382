"""The simple paths through a network, by which a fault tree can hold it."""

from collections import defaultdict
from collections.abc import Iterable
from typing import TypeAlias

End: TypeAlias = int | str  # a member's index, "in", "out" or a junction

MOST_PATHS = 1_000
_MOST_STEPS = 1_000_000


def simple_paths(links: Iterable[tuple[End, End, bool]]) -> list[tuple[int, ...]] | None:
    """The members on each path from in to out; None if there are too many to find or to list."""
    onward: dict[End, dict[End, None]] = defaultdict(dict)
    for tail, head, two_way in links:
        onward[tail][head] = None
        if two_way:
            onward[head][tail] = None
    found: dict[frozenset[int], tuple[int, ...]] = {}
    trail: dict[End, None] = {"in": None}
    choices = [iter(onward["in"])]
    # Steps are counted too, since dead ends can take for ever and yield no path.
    for _ in range(_MOST_STEPS):
        if not choices:
            return list(found.values())
        end = next(choices[-1], None)
        if end is None:
            choices.pop()
            trail.popitem()
        elif end == "out":
            members = tuple(step for step in trail if isinstance(step, int))
            found.setdefault(frozenset(members), members)
            if len(found) > MOST_PATHS:
                return None
        elif end not in trail:
            trail[end] = None
            choices.append(iter(onward[end]))
    return None
