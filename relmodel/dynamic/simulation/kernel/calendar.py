"""The calendar holds the time of each leaf's next event, as a binary heap with the earliest on top.

The lists hold the nodes that still have something to do at the present instant.
"""

from relmodel.dynamic.simulation.kernel.compiling import compiled
from relmodel.dynamic.simulation.records import Records


@compiled
def schedule(cells: Records, entries: int, leaf: int, time: float) -> None:
    """Move a leaf's entry in the calendar to a new time."""
    place = cells[leaf].place
    while place > 0 and cells[(place - 1) // 2].due > time:
        _move(cells, (place - 1) // 2, place)
        place = (place - 1) // 2
    while 2 * place + 1 < entries:
        child = 2 * place + 1
        if child + 1 < entries and cells[child + 1].due < cells[child].due:
            child += 1
        if cells[child].due >= time:
            break
        _move(cells, child, place)
        place = child
    cells[place].due, cells[place].entry, cells[leaf].place = time, leaf, place


@compiled
def _move(cells: Records, source: int, target: int) -> None:
    cells[target].due, cells[target].entry = cells[source].due, cells[source].entry
    cells[cells[target].entry].place = target


@compiled
def put(lists: Records, cells: Records, row: int, node: int) -> None:
    """Put a node on a list, unless it is there already."""
    if not cells[node].listed & (1 << row):
        cells[node].listed |= 1 << row
        lists[row, 0] += 1
        lists[row, lists[row, 0]] = node


@compiled
def take(lists: Records, cells: Records, row: int) -> int:
    """Take the last node off a list."""
    node: int = lists[row, lists[row, 0]]
    lists[row, 0] -= 1
    cells[node].listed &= ~(1 << row)
    return node


@compiled
def put_in_order(lists: Records, cells: Records, row: int, node: int) -> None:
    """Put a node on a list that is kept with its lowest node last."""
    if not cells[node].listed & (1 << row):
        cells[node].listed |= 1 << row
        lists[row, 0] += 1
        place = lists[row, 0]
        while place > 1 and lists[row, place - 1] < node:
            lists[row, place] = lists[row, place - 1]
            place -= 1
        lists[row, place] = node
