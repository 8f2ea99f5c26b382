"""These are the records that the compiled simulator works on, and the codes that they hold.

Compiled code takes arrays and not objects. So a machine is an array of `NODE`, and the state of one
mission is a `HEAD` and an array of `CELL`, which can be copied in one move when a mission branches.
"""

from typing import Any, Final, NamedTuple, TypeAlias

import numpy as np

# An array of records, and one of them. Compiled code reads their fields as attributes.
Records: TypeAlias = Any
Record: TypeAlias = Any

NONE: Final = -1
# The kinds of node.
LEAF, VOTE, NETWORK, NEGATION, SEAT, STANDBY, LOAD_SHARING = range(7)
# When a seat may take its member: always, if no other seat has it, or never.
ALWAYS, CONTESTED, NEVER = range(3)
# The phases of a leaf. Each ends with the leaf's entry in the calendar, or never.
WORKING, HIDDEN, IN_REPAIR, LOST = range(4)
# The lists of nodes that have something left to do at this instant, as rows of `Layout.lists`.
UPWARD, DOWNWARD, GROUPS, TRIALS, LOADS, CLOCKS = range(6)
# Two more rows are for the search through a network.
FRONTIER, REACHED = 6, 7
# What a path does next.
UNSETTLED, SCORING, DELEGATED, OVER = range(4)
# How a run has ended.
COMPLETE, TOO_LONG, NO_ROOM, NEVER_SETTLES = range(4)
# A start or a changeover that fails less often than this is worth a branch of its own.
RARE_TRIAL: Final = 0.2
# The bits of a 64-bit integer that are used as flags.
BITS: Final = 62


def _record(**fields: str) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


# Each pair of `first_` and `last_` is a stretch of `Layout.links`, without its end.
NODE = _record(
    kind="i4",
    need="i4",
    first_member="i4",
    last_member="i4",
    last_held="i4",  # after the members comes any switch
    first_parent="i4",
    last_parent="i4",
    first_extra="i4",  # the points of a network, or all that is under a load-sharing group
    last_extra="i4",
    access="i4",  # of a seat
    life="i4",  # this and the next three are positions in `Layout.lives`, or NONE
    new_life="i4",
    dormant_life="i4",
    repair="i4",
    pace="f8",
    risk="f8",  # that a leaf does not start, or that a changeover fails
    exponent="f8",
    test_interval="f8",  # 0 if it has no proof tests
    first_test="f8",
    watch="i8",  # its bits in a pattern
    watchers="i8",  # how many times it is watched
    key="i8",  # random, and equal for like parts, so that a sum of keys names a state
)

CELL = _record(
    up="?",
    running="?",
    runs_members="?",
    untried="?",
    serving="?",  # a seat's member is in service here
    out="?",  # a seat's member is known to have failed
    started="?",
    stuck="?",  # a changeover has failed, or without repair the group has
    listed="i2",  # a bit for each list that it is on
    phase="i2",
    members_up="i4",
    users="i4",  # the running nodes that run it
    seats_taken="i4",  # that have it in service
    life="i4",  # that it has when it runs
    clock="i4",  # the life that `age` is measured on
    place="i8",  # in the calendar
    entry="i8",  # with `due`, the calendar's entry at this position, which is of any leaf
    due="f8",
    load="f8",
    speed="f8",
    age="f8",  # at the time `since`
    since="f8",  # for a block that is down, when it went down
    level="f8",  # the cumulative hazard at which it fails
    last_age="f8",  # the age at which it fails
    failure="i8",  # the number of its last failure, among those of its path
)

HEAD = _record(
    now="f8",
    weight="f8",
    status="i8",
    pattern="i8",  # a bit for each watched node that is down
    watched_down="i8",
    signature="i8",  # the sum of the keys of what has failed
    depth="i8",  # the number of things that have failed
    failures="i8",  # so far
    born="i8",  # the number of the failure that began this branch, or NONE for a whole mission
    open="i8",  # failures since then that are not yet repaired
    delegated_at="i8",  # the number of the failure that branches stand in for
    delegated_open="i8",
    trigger="i8",  # the leaf that is to fail as it begins, or NONE
    script="i8",  # a bit for each start or changeover that is to fail as it begins
    script_length="i8",
    trials="i8",  # so far, as it begins
    stratum="i8",
    is_scripted="?",  # whether rare trials after the script succeed, and are not left to chance
)

LIFE = _record(first_knot="i8", last_knot="i8", rate="f8", time_at_zero="f8")
# From a knot on, ln(time) is a straight line in ln(cumulative hazard).
KNOT = _record(log_level="f8", time="f8", slope="f8")

ORDERS = _record(
    start="f8",  # of the time that counts
    end="f8",
    period="f8",  # after which the bins repeat, or 0
    longest_outage="f8",
    most_work="i8",  # for one mission
    leaves="i8",
    watched="i8",
    most_down="i8",  # of the watched nodes, past which a path sends out no branches
    earlier_missions="i8",  # whose offers are in `Branching` already
    with_repair="?",
    is_long_run="?",
    keeps_lives="?",
    failure_is_final="?",
    # These change as it runs.
    shift="f8",  # how far into the period of the proof tests this mission starts
    work="i8",
    missions="i8",
    lives_kept="i8",
    outcome="i8",
)

# The columns of `Scores.missions`.
TIME_DOWN, ENDS_DOWN, OUTAGES = range(3)


class Layout(NamedTuple):
    """A machine and its numbers as flat arrays, with room to work in."""

    nodes: Records
    links: Records  # positions of nodes, in the stretches that the nodes name
    lives: Records
    knots: Records
    lists: Records  # each row starts with its length
    orders: Records  # one record
    risks: Records  # of the rare trials of one instant


class Stack(NamedTuple):
    """The paths of the mission that is being played, and what each mission starts from."""

    paths: Records  # a row of cells for each
    heads: Records
    leaves: Records
    watched: Records
    # For the long run, each leaf's age in each mission, or minus what is left of its repair.
    # The last column is the mission's `shift`.
    ages: Records
    has_rare_trials: bool


class Branching(NamedTuple):
    """Where missions branch, and the weight that has so far been offered to each class of state."""

    edges: Records  # the end of each stratum of time; none for plain missions
    efforts: Records  # the branches wanted of a mission, at each depth; 0 where it does not branch
    classes: Records  # a hash table of their names
    by_class: Records
    by_depth: Records  # for each stratum and depth: the weight, and the number of classes
    time_down: Records  # for each stratum, with all that is watched down
    offers: Records  # for each leaf: its levels at both ends of a step, and the branches it gets


class Scores(NamedTuple):
    """What a run of missions adds up."""

    missions: Records  # a row for each
    edges: Records  # of the bins of time
    keys: Records  # pairs of patterns: equal for time spent in one, else for a flow between them
    bins: Records  # a row for each key, with one more column for the very end
    lives: Records  # each row has a weight, its time, and when each watched node had failed
    failures: Records  # of each node, on whole missions
