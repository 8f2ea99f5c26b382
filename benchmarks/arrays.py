"""Arrays of params through groups that are Markov chains, beside one value at a time."""

import time

import numpy as np
from processes import headings, row

import relmodel

VALUES, ALONE = 10_000, 50
ELEMENTS = """
mission 130000 h
param rate = 2e-6 /h
param idle = 0.1
param good = 0.999
param repair = 100 h
element tube = exponential(rate = rate) with dormant = idle, mttr = repair
element east, west, spare = exponential(rate = 3 * rate)
element bus = weibull(shape = 2, scale = 1 / rate)
"""
RING = "standby(12 * tube, need = 8, switch = good)"
COUPLED = "parallel(series(bus, standby(east, spare, switch = good)), standby(west, spare))"
RANGES = {"rate": (1e-7, 1e-5), "idle": (0, 1), "good": (0.9, 1), "repair": (1, 1000)}


def _unreliability(model, name, values):
    return model.unreliability(params={name: values})


def _mttf(model, name, values):
    return model.mttf(params={name: values})


def _unavailability(model, name, values):
    return model.sweep({name: list(values)}, "unavailability").values


CASES = (
    ("12 for 8", RING, _unreliability, "rate"),
    ("12 for 8", RING, _unreliability, "idle"),
    ("12 for 8", RING, _unreliability, "good"),
    ("12 for 8", RING, _mttf, "rate"),
    ("12 for 8", RING, _unavailability, "repair"),
    ("Shared spare", COUPLED, _unreliability, "rate"),
    ("Shared spare", COUPLED, _mttf, "rate"),
)


def _timed(work, *arguments):
    start = time.process_time()
    result = work(*arguments)
    return time.process_time() - start, result


def arrays(data, scratch, answers):
    headings("Groups", "Figure", "Param", f"{VALUES:,} values, s", "Each alone, ms", "Difference")
    for groups, block, measure, name in CASES:
        model = relmodel.loads(f"{ELEMENTS}system s = {block}")
        values, figure = np.linspace(*RANGES[name], VALUES), measure.__name__.lstrip("_")
        seconds, together = _timed(measure, model, name, values)
        each, worst = 0.0, 0.0
        for n in np.linspace(0, VALUES - 1, ALONE).astype(int):
            taken, (alone,) = _timed(measure, model, name, values[n : n + 1])
            error = answers.compare(f"{groups}: {figure} by {name}", together[n], alone, 1e-8)
            each, worst = each + taken / ALONE, max(worst, error)
        row(groups, figure, name, f"{seconds:.2f}", f"{1000 * each:.1f}", f"{worst:.0e}")
