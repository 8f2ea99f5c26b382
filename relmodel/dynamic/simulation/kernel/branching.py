"""Rare failures are resolved by splitting: a path sends out weighted branches in which parts fail.

While nothing happens on a path of weight w, a working leaf gains some cumulative hazard dH. The
expected number of its failures in that time is just dH. So a branch in which it does fail then,
with the weight w dH, stands in for those failures without bias, however unlikely they are.

A branch lasts until all that has failed in it is repaired, and sends out branches of its own. Where
a leaf happens to fail on the path itself, the path scores nothing for as long as a branch would
have lasted, since its branches have scored that already.

Most branches cannot be afforded. One is kept with some probability, or made several times over, and
its weight is divided by that (Russian roulette and splitting, after Kahn and Harris, 1951). Each
number of failed parts gets about the same effort. Half of that is shared out by weight, and half
equally among the classes of state, so that a way to fail that starts improbably is not overlooked.
"""

import numpy as np

from relmodel.dynamic.simulation.kernel.compiling import compiled
from relmodel.dynamic.simulation.kernel.lookup import age_at, level_at
from relmodel.dynamic.simulation.records import (
    BITS,
    NONE,
    UNSETTLED,
    WORKING,
    Branching,
    Layout,
    Record,
    Records,
)

# The paths that one step can add to the stack, and the room that it must have to branch at all.
MOST_BRANCHES = 48
ROOM = MOST_BRANCHES + BITS + 2
# A class gets less effort if it could add no more than this part to the time that is spent down.
_SLIGHT = 0.1
_LEAST_WEIGHT = 1e-280
_PROBES = 8


@compiled
def copy_path(paths: Records, heads: Records, orders: Record, source: int, target: int) -> None:
    """Copy a path to another place on the stack."""
    heads[target] = heads[source]
    for node in range(paths.shape[1]):
        paths[target, node] = paths[source, node]
    orders.work += 4 + paths.shape[1] // 2


@compiled
def _class_row(classes: Records, name: int) -> int:
    """Return the row of a class in a hash table, or NONE if the classes are too many."""
    for probe in range(_PROBES):
        row = (name + probe * probe) % len(classes)
        if classes[row] == 0:
            classes[row] = name
        if classes[row] == name:
            return row
    return NONE


@compiled
def copies_wanted(
    branching: Branching, orders: Record, head: Record, key: int, deeper: int, weight: float
) -> float:
    """Count an offer of some weight, and return how many paths it should become on average.

    It is for the state of `head`, with so many more failures, whose keys add up to `key`.
    """
    if weight < _LEAST_WEIGHT:
        return 0.0
    stratum, depth = head.stratum, min(head.depth + deeper, branching.by_depth.shape[1] - 1)
    row = _class_row(branching.classes, head.signature + key + 2654435761 * (stratum + 1))
    branching.by_depth[stratum, depth, 0] += weight
    share = weight / branching.by_depth[stratum, depth, 0]
    if row != NONE:
        if branching.by_class[row] == 0 or branching.by_depth[stratum, depth, 1] == 0:
            branching.by_depth[stratum, depth, 1] += 1
        branching.by_class[row] += weight
        share = (
            share + weight / branching.by_class[row] / branching.by_depth[stratum, depth, 1]
        ) / 2
    time_down = branching.time_down[stratum]
    if time_down > 0:
        share = min(share, weight * orders.longest_outage / (_SLIGHT * time_down))
    missions = orders.earlier_missions + orders.missions
    return float(share * missions * max(branching.efforts[stratum], 1.0))


@compiled
def _make_offers(
    layout: Layout,
    branching: Branching,
    cells: Records,
    head: Record,
    leaves: Records,
    until: float,
) -> float:
    """Work out each leaf's gain in hazard until then, and return the branches wanted in all."""
    offers, orders, total = branching.offers, layout.orders[0], 0.0
    for row in range(len(leaves)):
        cell, offers[row, 2] = cells[leaves[row]], 0.0
        if cell.phase == WORKING and cell.speed > 0:
            life = layout.lives[cell.clock]
            low = level_at(life, layout.knots, cell.age + (head.now - cell.since) * cell.speed)
            high = level_at(life, layout.knots, cell.age + (until - cell.since) * cell.speed)
            high = min(high, cell.level)
            orders.work += 3 if life.rate >= 0 else 9
            if high > low:
                key, weight = layout.nodes[leaves[row]].key, head.weight * (high - low)
                offers[row, 0], offers[row, 1] = low, high
                offers[row, 2] = copies_wanted(branching, orders, head, key, 1, weight)
                total += offers[row, 2]
    return total


@compiled
def send_branches(
    layout: Layout,
    branching: Branching,
    paths: Records,
    heads: Records,
    top: int,
    leaves: Records,
    until: float,
    generator: np.random.Generator,
) -> int:
    """Put the branches of the top path, from now until then, above it. Return how many they are."""
    cells, head, offers = paths[top], heads[top], branching.offers
    total = _make_offers(layout, branching, cells, head, leaves, until)
    scale = min(1.0, (MOST_BRANCHES - 1) / total)
    # One random number rounds all the leaves' shares, so that their sum varies least.
    made, owed = 0, generator.random()
    for row in range(len(leaves)):
        wanted = offers[row, 2] * scale
        owed += wanted
        while owed >= 1:
            owed, made = owed - 1, made + 1
            copy_path(paths, heads, layout.orders[0], top, top + made)
            cell, branch = cells[leaves[row]], heads[top + made]
            gain = offers[row, 1] - offers[row, 0]
            level = offers[row, 0] + gain * (1 - generator.random())
            age = age_at(layout.lives[cell.clock], layout.knots, level)
            branch.now = min(max(cell.since + (age - cell.age) / cell.speed, head.now), until)
            branch.weight *= gain / wanted
            branch.status, branch.trigger = UNSETTLED, leaves[row]
            branch.born, branch.open = head.failures, 0
            branch.script, branch.script_length = 0, 0
    return made


@compiled
def send_failed_trials(
    layout: Layout,
    branching: Branching,
    paths: Records,
    heads: Records,
    top: int,
    generator: np.random.Generator,
) -> int:
    """Branch on the rare trials that the top path has just passed, and return how many branches.

    The place above it holds the path as it was before them.
    """
    head, orders, made = heads[top], layout.orders[0], 0
    weight = heads[top + 1].weight
    for trial in range(head.script_length, min(head.trials, BITS)):
        failing, weight = weight * layout.risks[trial], weight * (1 - layout.risks[trial])
        script = head.script & ((1 << trial) - 1) | (1 << trial)
        key = 40503 * (script % 2147483647)
        chance = min(copies_wanted(branching, orders, head, key, 1, failing), 1.0)
        if generator.random() < chance:
            made += 1
            if made > 1:
                copy_path(paths, heads, orders, top + 1, top + made)
            branch = heads[top + made]
            branch.weight = failing / chance
            branch.script, branch.script_length = script, trial + 1
    return made
