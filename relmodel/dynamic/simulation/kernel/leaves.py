"""A leaf goes round its phases: working, failed and hidden until a test, in repair, and new again.

Its one entry in the calendar is the end of its present phase. A wait for a crew or a spare would
be one more phase, with no entry until its queue lets it go on.
"""

import math

import numpy as np

from relmodel.dynamic.simulation.kernel.calendar import put, schedule, take
from relmodel.dynamic.simulation.kernel.compiling import compiled
from relmodel.dynamic.simulation.kernel.lookup import age_at, level_at
from relmodel.dynamic.simulation.kernel.structure import set_working
from relmodel.dynamic.simulation.records import (
    CLOCKS,
    HIDDEN,
    IN_REPAIR,
    LOST,
    NONE,
    WORKING,
    Layout,
    Record,
    Records,
)


@compiled
def make_new(cell: Record, life: int, generator: np.random.Generator) -> None:
    """Give a leaf a new life, which has not begun. `wind_clocks` puts its end in the calendar."""
    cell.phase, cell.life, cell.clock = WORKING, life, NONE
    cell.age, cell.speed, cell.level = 0.0, 0.0, generator.standard_exponential()


@compiled
def go_down(layout: Layout, cells: Records, head: Record, leaf: int) -> None:
    """Mark a leaf as failed, and count its failure as open."""
    set_working(layout, cells, head, leaf, False)
    cells[leaf].failure, cells[leaf].untried = head.failures, False
    head.failures += 1
    head.open += 1
    head.delegated_open += 1
    head.depth += 1
    head.signature += layout.nodes[leaf].key


@compiled
def end_phase(
    layout: Layout, cells: Records, head: Record, leaf: int, generator: np.random.Generator
) -> None:
    """End a leaf's present phase, which for a working leaf is its failure, and begin the next."""
    node, cell, orders = layout.nodes[leaf], cells[leaf], layout.orders[0]
    orders.work += 8
    due = math.inf
    if cell.phase == WORKING:
        go_down(layout, cells, head, leaf)
        if not orders.with_repair or (node.repair == NONE and node.test_interval == 0):
            cell.phase = LOST
        elif node.test_interval > 0:
            cell.phase, due = HIDDEN, _next_test(node, orders, head.now)
        else:
            cell.phase, due = IN_REPAIR, head.now + _repair_time(layout, node, generator)
    elif cell.phase == HIDDEN and node.repair != NONE:
        cell.phase, due = IN_REPAIR, head.now + _repair_time(layout, node, generator)
    else:
        _come_back(layout, cells, head, leaf)
        make_new(cell, node.new_life, generator)
    schedule(cells, orders.leaves, leaf, due)


@compiled
def _next_test(node: Record, orders: Record, now: float) -> float:
    first = node.first_test - orders.shift
    tests = np.ceil((now - first) / node.test_interval)
    if not orders.is_long_run:  # In which the tests have always been going on.
        tests = max(tests, 0.0)
    return float(max(first + tests * node.test_interval, now))


@compiled
def _repair_time(layout: Layout, node: Record, generator: np.random.Generator) -> float:
    return age_at(layout.lives[node.repair], layout.knots, generator.standard_exponential())


@compiled
def _come_back(layout: Layout, cells: Records, head: Record, leaf: int) -> None:
    set_working(layout, cells, head, leaf, True)
    put(layout.lists, cells, CLOCKS, leaf)
    head.depth -= 1
    head.signature -= layout.nodes[leaf].key
    if cells[leaf].failure >= head.born:
        head.open -= 1
    if cells[leaf].failure >= head.delegated_at:
        head.delegated_open -= 1


@compiled
def wind_clocks(layout: Layout, cells: Records, now: float) -> None:
    """Put a new time of failure in the calendar for each leaf that now ages in another way."""
    lives, knots = layout.lives, layout.knots
    while layout.lists[CLOCKS, 0]:
        leaf = take(layout.lists, cells, CLOCKS)
        node, cell = layout.nodes[leaf], cells[leaf]
        clock, speed = cell.life, cell.load
        if not cell.running:
            if node.dormant_life == NONE:
                speed *= node.pace
            else:
                clock = node.dormant_life
        if cell.phase != WORKING or (clock == cell.clock and speed == cell.speed):
            continue
        layout.orders[0].work += 4
        cell.age += (now - cell.since) * cell.speed
        if clock != cell.clock:
            # It keeps the cumulative hazard that it has run up, and so takes its equivalent age.
            if cell.clock != NONE and cell.age > 0:
                cell.age = age_at(lives[clock], knots, level_at(lives[cell.clock], knots, cell.age))
            cell.clock, cell.last_age = clock, age_at(lives[clock], knots, cell.level)
        cell.since, cell.speed = now, speed
        due = math.inf
        if speed > 0 and cell.last_age < math.inf:
            due = now + max(cell.last_age - cell.age, 0.0) / speed
        schedule(cells, layout.orders[0].leaves, leaf, due)
