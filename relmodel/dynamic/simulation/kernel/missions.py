"""This is the event loop. It plays missions one after another, each with any branches that it has.

The paths of one mission lie on a stack, and the top one moves. It jumps to the first entry in its
calendar, ends the phase of each leaf that is due then, and settles what follows at once.
"""

from collections.abc import Callable

import numpy as np

from relmodel.dynamic.simulation.kernel.branching import (
    copy_path,
    send_failed_trials,
)
from relmodel.dynamic.simulation.kernel.compiling import (
    entry_point,
    fingerprint,
)
from relmodel.dynamic.simulation.kernel.groups import settle
from relmodel.dynamic.simulation.kernel.paths import begin, review, step
from relmodel.dynamic.simulation.kernel.scoring import (
    keep_lives,
)
from relmodel.dynamic.simulation.records import (
    COMPLETE,
    OVER,
    SCORING,
    TOO_LONG,
    UNSETTLED,
    Branching,
    Layout,
    Scores,
    Stack,
)


def _entry(source: int) -> Callable[[Layout, Branching, Scores, Stack, np.random.Generator], int]:
    # Each level of calls optimises all the code under it again, so the loop has none of its own.
    def play(
        layout: Layout,
        branching: Branching,
        scores: Scores,
        stack: Stack,
        generator: np.random.Generator,
    ) -> int:
        """Play as many missions as `scores` has rows for."""
        orders, heads, top, most_work = layout.orders[0], stack.heads, 0, 0
        keeps_moves = orders.keeps_lives and len(branching.edges) > 0
        while (top or orders.missions < len(scores.missions)) and orders.outcome == COMPLETE:
            if not top:
                # The bottom of the stack keeps the state before time 0.
                copy_path(stack.paths, heads, orders, 0, 1)
                orders.missions += 1
                top, most_work = 1, orders.work + orders.most_work
            head, made, must_settle = heads[top], 0, True
            pattern, down = head.pattern, head.watched_down
            if head.status == UNSETTLED:
                begin(layout, branching, stack, top, generator)
            else:
                made, must_settle = step(layout, branching, scores, stack, top, generator)
            if must_settle:
                settle(layout, stack.paths[top], head, generator)
                if head.is_scripted:
                    made = send_failed_trials(layout, branching, stack.paths, heads, top, generator)
                review(scores, orders, head, pattern)
            if keeps_moves and head.watched_down > down and head.status == SCORING:
                keep_lives(scores.lives, orders, stack.paths[top], head, stack.watched)
            top += made
            while top and heads[top].status == OVER:
                top -= 1
            if orders.work > most_work and orders.outcome == COMPLETE:
                orders.outcome = TOO_LONG
        return source

    return entry_point(play)


play = _entry(fingerprint())
