"""A change in one node spreads through the machine: upwards to what works, downwards to what runs.

Each node counts its members that work and its holders that run it, so an event costs only as much
as it changes.
"""

from relmodel.dynamic.simulation.kernel.calendar import put, put_in_order, take
from relmodel.dynamic.simulation.kernel.compiling import compiled
from relmodel.dynamic.simulation.records import (
    ALWAYS,
    CLOCKS,
    CONTESTED,
    DOWNWARD,
    FRONTIER,
    GROUPS,
    LEAF,
    LOAD_SHARING,
    LOADS,
    NEGATION,
    NETWORK,
    NONE,
    REACHED,
    SEAT,
    STANDBY,
    TRIALS,
    UPWARD,
    VOTE,
    Layout,
    Record,
    Records,
)


@compiled
def set_working(layout: Layout, cells: Records, head: Record, index: int, is_up: bool) -> None:
    """Record that a node has gone up or down, and list the blocks that this may change."""
    node, change = layout.nodes[index], 1 if is_up else -1
    cells[index].up = is_up
    head.pattern ^= node.watch
    head.watched_down -= change * node.watchers
    cells[index].since = head.now
    for link in range(node.first_parent, node.last_parent):
        parent = layout.links[link]
        holder, cell = layout.nodes[parent], cells[parent]
        cell.members_up += change
        if holder.kind != VOTE or cell.up != (cell.members_up >= holder.need):
            put(layout.lists, cells, UPWARD, parent)


@compiled
def is_free(nodes: Records, links: Records, cells: Records, seat: int) -> bool:
    """Say whether the member in a seat could be put to work there."""
    if not cells[seat].up or cells[seat].serving:
        return False
    access, member = nodes[seat].access, links[nodes[seat].first_member]
    return bool(access == ALWAYS or (access == CONTESTED and cells[member].seats_taken == 0))


@compiled
def spread(layout: Layout, cells: Records, head: Record) -> None:
    """Bring every node's `up` and `running` up to date."""
    lists = layout.lists
    while lists[UPWARD, 0]:
        index = take(lists, cells, UPWARD)
        layout.orders[0].work += 2
        is_up = _works(layout, cells, index)
        if is_up != cells[index].up:
            set_working(layout, cells, head, index, is_up)
    while lists[DOWNWARD, 0]:
        layout.orders[0].work += 2
        _update_running(layout, cells, take(lists, cells, DOWNWARD))


@compiled
def _works(layout: Layout, cells: Records, index: int) -> bool:
    """Say whether a block works. A group is also listed, as it may have to act."""
    node, cell = layout.nodes[index], cells[index]
    if node.kind == STANDBY:
        put_in_order(layout.lists, cells, GROUPS, index)
        return not cell.stuck and _able_members(layout, cells, index) >= node.need
    if node.kind == NETWORK:
        return _is_connected(layout, cells, node)
    if node.kind == NEGATION:
        return bool(cell.members_up == 0)
    if node.kind == LOAD_SHARING:
        put(layout.lists, cells, LOADS, index)
    return bool(cell.members_up >= node.need)


@compiled
def _able_members(layout: Layout, cells: Records, group: int) -> int:
    """Count the members that work in a standby group, or if it waits, those that could."""
    node, able = layout.nodes[group], 0
    layout.orders[0].work += (node.last_member - node.first_member) // 4
    for link in range(node.first_member, node.last_member):
        seat = layout.links[link]
        if cells[group].started:
            is_able = cells[seat].up and cells[seat].serving
        else:
            is_able = is_free(layout.nodes, layout.links, cells, seat)
        if is_able:
            able += 1
    return able


@compiled
def _is_connected(layout: Layout, cells: Records, network: Record) -> bool:
    """Search a network from in, which is point 0, for out, which is point 1."""
    lists, links = layout.lists, layout.links
    points = (network.last_extra - network.first_extra) // 3
    layout.orders[0].work += points
    for point in range(points):
        lists[REACHED, point] = 0
    lists[REACHED, 0], lists[FRONTIER, 0], waiting = 1, 0, 1
    while waiting:
        waiting -= 1
        at = network.first_extra + 3 * lists[FRONTIER, waiting]
        for link in range(links[at + 1], links[at + 2]):
            point = links[link]
            if point == 1:
                return True
            member = links[network.first_extra + 3 * point]
            if not lists[REACHED, point] and (member == NONE or cells[member].up):
                lists[REACHED, point], lists[FRONTIER, waiting] = 1, point
                waiting += 1
    return False


@compiled
def _update_running(layout: Layout, cells: Records, index: int) -> None:
    """Start or stop a node, which runs while something that runs is using it."""
    node, cell, lists = layout.nodes[index], cells[index], layout.lists
    cell.running = cell.users > 0
    if node.kind == LEAF:
        put(lists, cells, CLOCKS, index)
        if cell.untried:
            put(lists, cells, TRIALS, index)
    elif node.kind == STANDBY:
        put_in_order(lists, cells, GROUPS, index)
    runs_members = cell.running and (node.kind != SEAT or cell.serving)
    if runs_members != cell.runs_members:
        cell.runs_members = runs_members
        for link in range(node.first_member, node.last_held):
            member = layout.links[link]
            cells[member].users += 1 if runs_members else -1
            put(lists, cells, DOWNWARD, member)


@compiled
def share_loads(layout: Layout, cells: Records) -> None:
    """Work out how much faster than usual each node ages, under the groups that have changed."""
    nodes, links = layout.nodes, layout.links
    while layout.lists[LOADS, 0]:
        group = nodes[take(layout.lists, cells, LOADS)]
        layout.orders[0].work += 3 * (group.last_extra - group.first_extra)
        for link in range(group.first_extra, group.last_extra):
            index, load = links[link], 1.0
            # A thing in several places goes at the highest of their speeds.
            for parent in range(nodes[index].first_parent, nodes[index].last_parent):
                load = max(load, _passed_down(nodes[links[parent]], cells[links[parent]]))
            cells[index].load = load
            if nodes[index].kind == LEAF:
                put(layout.lists, cells, CLOCKS, index)


@compiled
def _passed_down(node: Record, cell: Record) -> float:
    if node.kind != LOAD_SHARING:
        return float(cell.load)
    ratio = (node.last_member - node.first_member) / max(cell.members_up, node.need)
    return float(cell.load * (ratio if node.exponent == 1 else ratio**node.exponent))
