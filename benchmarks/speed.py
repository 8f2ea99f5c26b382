"""R at 1,000 times, the MTTF and Birnbaum importance beside RePyability, in one process."""

import gc
import random
import time
from itertools import pairwise
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np
from networks import grid
from processes import headings, row

import relmodel

RUNS = 9


class Case(NamedTuple):
    """Element n is `e{n}` in the text, and n in the peer's edges."""

    structure: str
    edges: list
    count: int
    votes: dict | None = None
    is_network: bool = False


def chained(stages):
    """Each stage has its text, entries, exits and inner edges, and may need k of its exits."""
    joints = [(f"joint {n}", f"joint {n + 1}") for n in range(len(stages))]
    edges, votes = [], {}
    for (before, after), (_, entries, exits, inner, needed) in zip(joints, stages, strict=True):
        edges += [*((before, n) for n in entries), *inner, *((n, after) for n in exits)]
        votes |= {after: needed} if needed > 1 else {}
    count = 1 + max(n for edge in edges for n in edge if isinstance(n, int))
    return Case(f"series({', '.join(stage[0] for stage in stages)})", edges, count, votes)


def vote(first, size, needed):
    members = range(first, first + size)
    return f"kofn({needed}, {', '.join(f'e{n}' for n in members)})", members, members, [], needed


def bridge(first):
    a, b, c, d, e = range(first, first + 5)
    text = (
        f"network(in -> e{a} -> e{c} -> out, in -> e{b} -> e{d} -> out, "
        f"e{a} -> e{e} -> e{d}, e{b} -> e{e} -> e{c})"
    )
    return text, [a, b], [c, d], [(a, c), (b, d), (a, e), (b, e), (e, c), (e, d)], 1


def pairs(count):
    """Without joints, which the peer does not need here."""
    stages = [["joint 0"], *([n, n + 1] for n in range(0, 2 * count, 2)), ["joint 1"]]
    edges = [(a, b) for left, right in pairwise(stages) for a in left for b in right]
    text = ", ".join(f"parallel(e{a}, e{b})" for a, b in stages[1:-1])
    return Case(f"series({text})", edges, 2 * count)


def links(size):
    edges = grid(size)
    text = ", ".join(f"@{a} -- e{n} -- @{b}" for n, (a, b) in enumerate(edges))
    return Case(f"network(in -- @1, {text}, @{size**2} -- out)", edges, len(edges), None, True)


CASES = {
    "20 mixed elements": chained(
        [
            vote(0, 1, 1),
            vote(1, 2, 1),
            vote(3, 3, 2),
            bridge(6),
            vote(11, 3, 1),
            vote(14, 5, 3),
            vote(19, 1, 1),
        ]
    ),
    "500 parallel pairs in series": pairs(500),
    "50-of-100": chained([vote(0, 100, 50)]),
    "50 bridges in series": chained([bridge(n) for n in range(0, 250, 5)]),
    "8x8 grid of failing links": links(8),
}


def lives_of(case):
    generator = random.Random(case.count)
    return [
        (round(generator.uniform(0.8, 3), 3), generator.randint(5_000, 50_000))
        for _ in range(case.count)
    ]


def text_of(case):
    lives = enumerate(lives_of(case))
    lines = (f"element e{n} = weibull(shape = {a}, scale = {b})" for n, (a, b) in lives)
    return "\n".join([*lines, f"system s = {case.structure}"])


def own_work(case, times, instant):
    model = relmodel.loads(text_of(case))

    def work():
        works, mean, found = model.reliability(times), model.mttf(), model.importance(instant)
        return works, mean, [found.elements[f"e{n}"].birnbaum for n in range(case.count)]

    return work


def peer_work(case, times, instant):
    from repyability import Network, NonRepairableRBD, PerfectReliability
    from surpyval import Weibull

    lives = {n: Weibull.from_params([b, a]) for n, (a, b) in enumerate(lives_of(case))}
    if case.is_network:
        ends = {n: (*edge, lives[n]) for n, edge in enumerate(case.edges)}
        diagram = Network(ends, 1, case.edges[-1][1])
    else:
        joints = {n for edge in case.edges for n in edge if isinstance(n, str)}
        lives |= dict.fromkeys(joints - {"joint 0", case.edges[-1][1]}, PerfectReliability)
        diagram = NonRepairableRBD(case.edges, lives, k=case.votes or None)

    def work():
        works, mean, found = diagram.sf(times), diagram.mean(), diagram.birnbaum_importance(instant)
        return works, mean, [np.asarray(found[n]).item() for n in range(case.count)]

    return work


def timed(prepare, *arguments):
    """The first use of a model that has just been loaded, without and with the loading."""
    start = time.perf_counter()
    work = prepare(*arguments)
    loading = time.perf_counter() - start
    gc.collect()
    start = time.perf_counter()
    found = work()
    taken = time.perf_counter() - start
    return taken, taken + loading, found


def speed(data, scratch, answers):
    headings("Model", "relmodel ms", "RePyability ms", "Times faster", "With loading", "Differ by")
    gains = []
    for name, case in CASES.items():
        mean = relmodel.loads(text_of(case)).mttf()
        given = case, np.linspace(0, 2 * mean, 1000), 0.8 * mean
        rounds = [[timed(side, *given) for side in (own_work, peer_work)] for _ in range(RUNS + 1)]
        errors = [
            answers.compare(name, got, expected, 1e-8)
            for sides in zip(*(run[-1] for run in rounds[0]), strict=True)
            for got, expected in zip(*map(np.atleast_1d, sides), strict=True)
        ]
        own, peer = np.median([[run[:2] for run in both] for both in rounds[1:]], axis=0)
        gains.append(peer / own)
        times = (f"{1e3 * side[0]:.1f}" for side in (own, peer))
        row(name, *times, *(f"{gain:.1f}" for gain in gains[-1]), f"{max(errors):.0e}")
    row("Geometric mean", "", "", *(f"{geometric_mean(g):.1f}" for g in np.transpose(gains)), "")
