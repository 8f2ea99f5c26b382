"""The states along a long run of twins are guessed, so that the search can take them all at once.

A thousand like members have only a thousand states, but each is found from the one before. A batch
of one state costs nearly as much as a batch of a thousand. So the search also starts from the
states in which 1, 2, 3 and more of the twins have failed. A guess may be a state that cannot be
reached, and any such are taken out at the end.
"""

from collections.abc import Iterator

import numpy as np

from relmodel.dynamic.chain import Chain, Facts, Transitions
from relmodel.dynamic.states.lanes import Keys
from relmodel.dynamic.states.settling import Settler
from relmodel.dynamic.terms import ONE

_LONG_RUN = 12


def guesses(settler: Settler, facts: Facts, start: Keys) -> Iterator[Keys]:
    """Yield, for each long run, the states in which ever more of it has failed since a `start`."""
    rules = settler.rules
    for twins in settler.lumping.leaves_of_runs(_LONG_RUN) if settler.lumping else ():
        states = settler.unpacked(start.repeat(len(twins), axis=0))
        running = rules.running(states)
        ageing = [
            place
            for place, leaf in enumerate(twins[0])
            if leaf in (facts.fail_running if running[leaf] else facts.fail_waiting)
        ]
        if not ageing:
            continue
        # The last twins fail first. If they are spares, that calls for no changeover.
        for count, leaves in enumerate(reversed(twins)):
            lanes = states.lanes >> count << count
            rules.fail(states, leaves[ageing[0]], lanes)
            states.untried[leaves[ageing[0]]] &= ~lanes
        # In one copy of the states every trial succeeds, and in another every trial fails.
        lucky, states = states.lanes, states.twice()
        while trials := rules.settle(states, states.lanes, settler.budget):
            for trial in trials:
                rules.decide(states, trial._replace(lanes=trial.lanes & lucky), succeeds=True)
                rules.decide(states, trial._replace(lanes=trial.lanes & ~lucky), succeeds=False)
        yield settler.outcomes(states, np.full(states.width, ONE, np.int32)).keys


def reachable_part(chain: Chain) -> Chain:
    """Return a chain without the states, and the patterns, that its start does not lead to."""
    is_kept, size = np.zeros(len(chain.rows), bool), len(chain.rows)
    every_way = [
        (np.searchsorted(ways.sources, np.arange(size + 1, dtype=np.int32)), ways.targets)
        for ways in (chain.transitions, *chain.jumps)
    ]
    reached = np.append(chain.start.targets, 0)
    while len(new := np.unique(reached[~is_kept[reached]])):
        is_kept[new] = True
        reached = np.concatenate(
            [
                targets[spans(firsts[new], firsts[new + 1] - firsts[new])]
                for firsts, targets in every_way
            ]
        )
    if is_kept.all():
        return chain
    numbers = (np.cumsum(is_kept) - 1).astype(np.int32)

    def kept(ways: Transitions) -> Transitions:
        sources, targets, terms = (side[is_kept[ways.sources]] for side in ways)
        return Transitions(numbers[sources], numbers[targets], terms)

    used, rows = np.unique(chain.rows[is_kept], return_inverse=True)
    return Chain(
        [chain.patterns[row - 1] for row in used[1:]],
        rows.astype(np.int32),
        chain.terms,
        kept(chain.start),
        kept(chain.transitions),
        tuple(map(kept, chain.jumps)),
    )


def spans(firsts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Return some runs of consecutive numbers, one after another."""
    before = np.cumsum(counts) - counts
    return np.asarray(np.repeat(firsts - before, counts) + np.arange(counts.sum()))
