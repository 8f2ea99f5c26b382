"""These are the rules for what follows at once from a failure or a repair, such as a changeover.

The exact solvers follow the same rules, but share no code with this, so that it checks them.
"""

import numpy as np

from relmodel.dynamic.simulation.kernel.calendar import put, take
from relmodel.dynamic.simulation.kernel.compiling import compiled
from relmodel.dynamic.simulation.kernel.leaves import end_phase, wind_clocks
from relmodel.dynamic.simulation.kernel.structure import is_free, share_loads, spread
from relmodel.dynamic.simulation.records import (
    BITS,
    CONTESTED,
    DOWNWARD,
    GROUPS,
    NEVER_SETTLES,
    NONE,
    RARE_TRIAL,
    SEAT,
    TRIALS,
    UPWARD,
    Layout,
    Record,
    Records,
)

# Far more than any instant takes, unless it goes round in a circle.
_STEPS_FOR_A_NODE = 1000


@compiled
def settle(layout: Layout, cells: Records, head: Record, generator: np.random.Generator) -> None:
    """Do all that takes no time, and then put what will happen next in the calendar.

    Groups start and stop first, then leaves are tried, and then groups change over, the innermost
    first.
    """
    lists, steps_left = layout.lists, _STEPS_FOR_A_NODE * len(cells)
    while True:
        spread(layout, cells, head)
        steps_left -= 1
        if not steps_left:
            layout.orders[0].outcome = NEVER_SETTLES
            return
        if lists[GROUPS, 0] and _start_and_stop(layout, cells):
            continue
        if lists[TRIALS, 0]:
            _try_leaves(layout, cells, head, generator)
        elif lists[GROUPS, 0]:
            _change_over(layout, cells, head, take(lists, cells, GROUPS), generator)
        else:
            break
    share_loads(layout, cells)
    wind_clocks(layout, cells, head.now)


@compiled
def _trial_fails(risks: Records, head: Record, risk: float, generator: np.random.Generator) -> bool:
    """Say whether a start or a changeover fails.

    As a branch begins, its trials go as its script says. The rare ones after the script succeed,
    at the cost of some weight, and their risks are noted so that other branches can fail them.
    """
    if risk == 0:
        return False
    trial = head.trials
    head.trials += 1
    if trial < head.script_length:
        return bool(head.script & (1 << trial))
    if not head.is_scripted or trial >= BITS:
        return generator.random() < risk
    if risk < RARE_TRIAL:
        risks[trial] = risk
        head.weight *= 1 - risk
        return False
    # Those other branches must come to their trials in the same way.
    risks[trial], fails = 0.0, generator.random() < risk
    if fails:
        head.script |= 1 << trial
    return fails


@compiled
def _try_leaves(
    layout: Layout, cells: Records, head: Record, generator: np.random.Generator
) -> None:
    """Draw whether leaves start: a cold one when it first runs, and a warm one at time 0."""
    while layout.lists[TRIALS, 0]:
        leaf = take(layout.lists, cells, TRIALS)
        node, cell = layout.nodes[leaf], cells[leaf]
        is_warm = node.pace > 0 or node.dormant_life != NONE
        if cell.untried and (cell.running or is_warm or layout.orders[0].is_long_run):
            cell.untried = False
            if _trial_fails(layout.risks, head, node.risk, generator):
                end_phase(layout, cells, head, leaf, generator)


@compiled
def _set_serving(layout: Layout, cells: Records, seat: int, is_serving: bool) -> None:
    """Put a seat's member in service or take it out, and tell the groups that compete for it."""
    nodes, links = layout.nodes, layout.links
    if cells[seat].serving == is_serving:
        return
    member = links[nodes[seat].first_member]
    cells[seat].serving = is_serving
    cells[member].seats_taken += 1 if is_serving else -1
    put(layout.lists, cells, DOWNWARD, seat)
    if nodes[seat].access == CONTESTED:
        for link in range(nodes[member].first_parent, nodes[member].last_parent):
            if nodes[links[link]].kind == SEAT:
                put(layout.lists, cells, UPWARD, links[nodes[links[link]].first_parent])


@compiled
def _set_stuck(node: Record, cell: Record, head: Record, is_stuck: bool) -> None:
    if cell.stuck != is_stuck:
        cell.stuck = is_stuck
        head.signature += node.key if is_stuck else -node.key
        head.depth += 1 if is_stuck else -1


@compiled
def _start_and_stop(layout: Layout, cells: Records) -> bool:
    """Start and stop the listed groups as they are needed, and say whether any changed.

    A group starts with its first members that work, and frees them when it stops.
    """
    has_changed = False
    layout.orders[0].work += 1 + layout.lists[GROUPS, 0] // 8
    for place in range(layout.lists[GROUPS, 0], 0, -1):
        group = layout.lists[GROUPS, place]
        node, cell = layout.nodes[group], cells[group]
        if cell.started == cell.running:
            continue
        cell.started, has_changed = cell.running, True
        wanted = node.need if cell.running and not cell.stuck else 0
        for link in range(node.first_member, node.last_member):
            seat = layout.links[link]
            if not cell.running:
                _set_serving(layout, cells, seat, False)
            elif wanted and is_free(layout.nodes, layout.links, cells, seat):
                _set_serving(layout, cells, seat, True)
                wanted -= 1
        put(layout.lists, cells, UPWARD, group)
    return has_changed


@compiled
def _drop_failed(layout: Layout, cells: Records, group: Record) -> bool:
    """Take a group's failed members out of service, and say whether it had any."""
    has_dropped = False
    for link in range(group.first_member, group.last_member):
        seat = layout.links[link]
        if not cells[seat].up and not cells[seat].out:
            cells[seat].out, has_dropped = True, True
            _set_serving(layout, cells, seat, False)
    return has_dropped


@compiled
def _survey(layout: Layout, cells: Records, group: Record) -> tuple[int, int, int, int]:
    """Return how many seats serve, the last of those, the first free one and the first back."""
    serving, last, free, back = 0, NONE, NONE, NONE
    for link in range(group.first_member, group.last_member):
        seat = layout.links[link]
        if cells[seat].serving:
            serving, last = serving + 1, seat
        elif back == NONE and cells[seat].up and cells[seat].out:
            back = seat
        elif free == NONE and is_free(layout.nodes, layout.links, cells, seat):
            free = seat
    return serving, last, free, back


@compiled
def _change_over(
    layout: Layout, cells: Records, head: Record, group: int, generator: np.random.Generator
) -> None:
    """Take a standby group's next step, if it has one. It is then listed again."""
    node, cell = layout.nodes[group], cells[group]
    layout.orders[0].work += 3 + (node.last_member - node.first_member) // 2
    if not _drop_failed(layout, cells, node):
        serving, last, free, back = _survey(layout, cells, node)
        is_short = serving < node.need and (cell.started or cell.stuck)
        if back != NONE:
            # Back from repair, it fills a gap or relieves the last spare, with no risk in that.
            cells[back].out = False
            if (is_short or last > back) and is_free(layout.nodes, layout.links, cells, back):
                _set_serving(layout, cells, back, True)
                if is_short:
                    cell.started = True
                    _set_stuck(node, cell, head, False)
                else:
                    _set_serving(layout, cells, last, False)
        elif is_short and not cell.stuck and free != NONE:
            has_no_switch = node.last_held == node.last_member
            can_switch = has_no_switch or cells[layout.links[node.last_member]].up
            if can_switch and not _trial_fails(layout.risks, head, node.risk, generator):
                _set_serving(layout, cells, free, True)
            else:
                _set_stuck(node, cell, head, True)
        elif not (cell.up or cell.stuck or layout.orders[0].with_repair):
            # A failed group stays failed, even if a shared spare is freed later.
            _set_stuck(node, cell, head, True)
        else:
            return
    put(layout.lists, cells, UPWARD, group)
