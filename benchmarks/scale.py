"""Large jobs, each in seconds and as a ratio to predicting the 200-element model."""

import re
import time
from pathlib import Path

import numpy as np
from processes import headings, row

import relmodel

COOLING = Path(__file__).parents[1] / "models" / "cooling_loop.rel"


def elements(count):
    lives = ("weibull(shape = 1.{0}, scale = 9{0}000)", "exponential(mtbf = 7{0}000)")
    lines = [f"element e{n} = {lives[n % 2].format(n)}" for n in range(count)]
    return ["mission 1000 h", "target reliability >= 0.9999", *lines]


def groups(count, size, needed, shared=False):
    """Votes in series; if shared, each also takes an element of the next."""
    lines = elements(count)
    for first in range(0, count, size):
        members = ", ".join(f"e{n % count}" for n in range(first, first + size + shared))
        lines.append(f"block b{first} = kofn({needed}, {members})")
    blocks = ", ".join(f"b{first}" for first in range(0, count, size))
    return "\n".join([*lines, f"system s = series({blocks})"])


def scale(data, scratch, answers):
    plain, large = groups(200, 4, 3), groups(10_000, 4, 3)
    costed = re.sub(r"e(\d+) = .*", r"\g<0> with feasibility = 0.\1", groups(500, 4, 3))
    lives = {"pump_life": np.linspace(5e3, 2e4, 10**5)}
    loaded = []
    jobs = {
        "predict, 200 elements": lambda: relmodel.loads(plain).predict(),
        "formula, 200 elements": lambda: relmodel.loads(plain).formula().to_dict(),
        "formula, 200 elements, 50 shared": lambda: (
            relmodel.loads(groups(200, 4, 3, True)).formula().to_dict()
        ),
        "formula, one 100-of-200 vote": lambda: (
            relmodel.loads(groups(200, 200, 100)).formula().to_dict()
        ),
        "load, 10,000 elements": lambda: loaded.append(relmodel.loads(large)),
        "then allocate by weighted": lambda: loaded.pop().allocate("weighted"),
        "allocate by cost, 500 elements": lambda: relmodel.loads(costed).allocate("cost"),
        "100,000 values of a param through a standby": lambda: relmodel.load(COOLING).reliability(
            params=lives
        ),
    }
    # Imports are not timed.
    for warm in (
        relmodel.load(COOLING).formula,
        relmodel.load(COOLING).allocate,
    ):
        warm()
    base = None
    headings("Job", "Seconds", "Ratio to the first")
    for name, job in jobs.items():
        start = time.perf_counter()
        job()
        seconds = time.perf_counter() - start
        base = base or seconds
        row(name, f"{seconds:.2f}", f"{seconds / base:.2f}")
