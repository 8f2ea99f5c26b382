"""These move one path: they begin it, take it on to its next event, and end it."""

import math

import numpy as np

from relmodel.dynamic.simulation.kernel.branching import (
    ROOM,
    copies_wanted,
    copy_path,
    send_branches,
)
from relmodel.dynamic.simulation.kernel.calendar import put, schedule
from relmodel.dynamic.simulation.kernel.compiling import (
    compiled,
)
from relmodel.dynamic.simulation.kernel.leaves import end_phase, go_down, make_new
from relmodel.dynamic.simulation.kernel.lookup import age_at, level_at
from relmodel.dynamic.simulation.kernel.scoring import (
    keep_lives,
    score_change,
    score_end,
    score_stay,
)
from relmodel.dynamic.simulation.records import (
    BITS,
    CLOCKS,
    DELEGATED,
    DOWNWARD,
    IN_REPAIR,
    LEAF,
    LOST,
    NONE,
    OVER,
    SCORING,
    TRIALS,
    UNSETTLED,
    UPWARD,
    WORKING,
    Branching,
    Layout,
    Record,
    Records,
    Scores,
    Stack,
)

# In copies wanted. A path goes through many strata, and with a roulette in each only a few very
# heavy ones would be left. So only a very light one plays, and is then made much heavier.
_TOO_LIGHT, _HEAVY_ENOUGH = 0.03, 0.2


@compiled
def _start(layout: Layout, stack: Stack, top: int, generator: np.random.Generator) -> None:
    """Draw the lives of a mission that is about to start, and list every node to be settled."""
    cells, head, orders = stack.paths[top], stack.heads[top], layout.orders[0]
    orders.work += 2 * len(cells)
    if orders.is_long_run:
        orders.shift = stack.ages[orders.missions - 1, len(stack.leaves)]
    for index in range(len(cells)):
        if layout.nodes[index].kind != LEAF:
            put(layout.lists, cells, UPWARD, index)
        if cells[index].users:
            put(layout.lists, cells, DOWNWARD, index)
    for row in range(len(stack.leaves)):
        leaf = stack.leaves[row]
        node, cell = layout.nodes[leaf], cells[leaf]
        make_new(cell, node.new_life if orders.is_long_run else node.life, generator)
        put(layout.lists, cells, CLOCKS, leaf)
        # In the long run, a failure to start has been repaired long ago.
        is_repaired = node.repair != NONE or node.test_interval > 0
        if node.risk > 0 and not (orders.is_long_run and is_repaired):
            cell.untried = True
            put(layout.lists, cells, TRIALS, leaf)
        age = stack.ages[orders.missions - 1, row] if orders.is_long_run else 0.0
        if age > 0:
            life = layout.lives[cell.life]
            cell.level += level_at(life, layout.knots, age)
            cell.clock, cell.age = cell.life, age
            cell.last_age = age_at(life, layout.knots, cell.level)
        elif age < 0:
            go_down(layout, cells, head, leaf)
            cell.phase = IN_REPAIR
            schedule(cells, orders.leaves, leaf, -age)


@compiled
def begin(
    layout: Layout, branching: Branching, stack: Stack, top: int, generator: np.random.Generator
) -> None:
    """Start a mission, or fail the leaf that a branch is for. The path must then be settled."""
    head = stack.heads[top]
    has_room = top + BITS + 1 < len(stack.heads)
    is_scripted = stack.has_rare_trials and has_room and len(branching.edges) > 0
    if is_scripted:
        # The branches in which a trial fails will begin from this copy.
        copy_path(stack.paths, stack.heads, layout.orders[0], top, top + 1)
    head.trials, head.is_scripted = 0, is_scripted
    if head.trigger == NONE:
        _start(layout, stack, top, generator)
    else:
        end_phase(layout, stack.paths[top], head, head.trigger, generator)


@compiled
def _finish(scores: Scores, stack: Stack, orders: Record, top: int, branches: bool) -> None:
    """End a path that has reached the end, or on which nothing more can change."""
    head = stack.heads[top]
    if orders.keeps_lives:
        if not branches:
            keep_lives(scores.lives, orders, stack.paths[top], head, stack.watched)
    elif head.status == SCORING and head.pattern:
        score_stay(scores, orders, head, orders.end)
        score_end(scores, orders, head)
    head.status = OVER


@compiled
def _enter_stratum(
    branching: Branching, orders: Record, head: Record, generator: np.random.Generator
) -> None:
    """Move a path on to the next stratum of time, in which it may be too light to be kept."""
    head.stratum += 1
    if head.stratum < len(branching.edges) and not orders.with_repair and head.depth:
        wanted = copies_wanted(branching, orders, head, 0, 0, head.weight)
        if wanted >= _TOO_LIGHT:
            return
        if generator.random() * _HEAVY_ENOUGH < wanted:
            head.weight *= _HEAVY_ENOUGH / wanted
        else:
            head.status = OVER


@compiled
def _fire(
    layout: Layout,
    scores: Scores,
    cells: Records,
    head: Record,
    has_branched: bool,
    generator: np.random.Generator,
) -> None:
    """End the phase of each leaf that is due now."""
    while cells[0].due <= head.now:
        leaf = cells[0].entry
        fails = cells[leaf].phase == WORKING
        if fails and has_branched and head.status == SCORING:
            head.status, head.delegated_at, head.delegated_open = DELEGATED, head.failures, 0
        if fails and head.born == NONE:
            scores.failures[leaf] += head.weight
        end_phase(layout, cells, head, leaf, generator)
        if head.status == DELEGATED and cells[leaf].phase == LOST:
            head.status = OVER
        if fails and cells[0].entry == leaf:
            break  # A repair that takes no time still comes after the changeover.


@compiled
def step(
    layout: Layout,
    branching: Branching,
    scores: Scores,
    stack: Stack,
    top: int,
    generator: np.random.Generator,
) -> tuple[int, bool]:
    """Move the top path on. Return how many branches it sends out, and whether it must settle."""
    cells, head, orders = stack.paths[top], stack.heads[top], layout.orders[0]
    orders.work += 3
    is_all_down = head.watched_down == orders.watched
    if is_all_down and orders.failure_is_final:
        _finish(scores, stack, orders, top, len(branching.edges) > 0)
        return 0, False
    in_strata = head.stratum < len(branching.edges)
    limit = branching.edges[head.stratum] if in_strata else orders.end
    until, made = min(cells[0].due, limit), 0
    is_deep = head.watched_down > orders.most_down
    is_wanted = in_strata and branching.efforts[head.stratum] > 0 and not is_deep
    branches = is_wanted and head.status == SCORING and top + ROOM < len(stack.heads)
    if branches:
        made = send_branches(
            layout, branching, stack.paths, stack.heads, top, stack.leaves, until, generator
        )
    if until == math.inf:
        _finish(scores, stack, orders, top, len(branching.edges) > 0)
        return made, False
    if head.pattern and head.status == SCORING and not orders.keeps_lives:
        score_stay(scores, orders, head, until)
        if is_all_down and in_strata:
            branching.time_down[head.stratum] += head.weight * (until - head.now)
    head.now = until
    # With repair, a figure is for just before its time.
    if cells[0].due < limit or (cells[0].due == limit and not orders.with_repair):
        _fire(layout, scores, cells, head, branches, generator)
        return made, True
    if in_strata:
        _enter_stratum(branching, orders, head, generator)
    else:
        _finish(scores, stack, orders, top, len(branching.edges) > 0)
    return made, False


@compiled
def review(scores: Scores, orders: Record, head: Record, before: int) -> None:
    """Score what has changed on a path that has settled, and see whether it still counts."""
    if head.status == UNSETTLED:
        head.status, head.is_scripted, head.script_length = SCORING, False, 0
    if head.status == SCORING:
        score_change(scores, orders, head, before)
    elif head.status == DELEGATED and not head.delegated_open:
        head.status = SCORING
    if head.born != NONE and not head.open:
        head.status = OVER
