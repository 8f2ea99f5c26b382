"""Standby beside RePyability, and the simulator's speed."""

import time
from statistics import median

import mpmath
import numpy as np
from processes import headings, row

import relmodel

WEIBULLS = (0.8, 900), (1.5, 1200), (2.5, 700)
TIMES = np.linspace(6, 6000, 1000)
CHECKED = 0, 9, 99, 499, 999
RUNS = 7


def _timed(work):
    """The median of several runs after a first one, and the result."""
    result, seconds = work(), []
    for _ in range(RUNS):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return median(seconds), result


def _unreliability(end):
    """The chance that the three lives add up to no more than `end`, by nested quadrature."""

    def fails(lives, left):
        (shape, scale), *rest = lives
        level = (left / scale) ** shape
        if not rest:
            return -mpmath.expm1(-level)

        def given(part):
            spent = scale * (level * part) ** (1 / mpmath.mpf(shape))
            return mpmath.exp(-level * part) * fails(rest, max(left - spent, 0))

        return level * mpmath.quad(given, [0, 1])

    with mpmath.workdps(20):
        return float(fails(WEIBULLS, mpmath.mpf(end)))


def standby(data, scratch, answers):
    from repyability import StandbyModel
    from surpyval import Weibull

    lives = ", ".join(f"weibull(shape = {shape}, scale = {scale})" for shape, scale in WEIBULLS)

    def ours():
        model = relmodel.loads(f"system s = standby({lives})")
        return model.unreliability(TIMES), model.mttf()

    def theirs():
        model = StandbyModel([Weibull.from_params([scale, shape]) for shape, scale in WEIBULLS])
        return np.asarray(model.ff(TIMES)), float(model.mean())

    exact = np.array([_unreliability(TIMES[index]) for index in CHECKED])
    mean = float(sum(scale * mpmath.gamma(1 + 1 / mpmath.mpf(shape)) for shape, scale in WEIBULLS))
    results = {"relmodel": _timed(ours), "RePyability": _timed(theirs)}
    headings("Tool", "ms", "Ratio", "Worst relative error of Q", "Of the MTTF")
    for name, (seconds, (fails, mttf)) in results.items():
        error = np.abs(fails[list(CHECKED)] / exact - 1).max()
        ratio = seconds / results["RePyability"][0]
        row(
            name,
            f"{1000 * seconds:.0f}",
            f"{ratio:.2f}",
            f"{error:.0e}",
            f"{abs(mttf / mean - 1):.0e}",
        )
    for index, expected in zip(CHECKED, exact, strict=True):
        answers.compare("cold standby", results["relmodel"][1][0][index], expected, 1e-8)


def _twenty(group, attributes=""):
    lines = [
        f"element e{n} = weibull(shape = {1 + n / 10}, scale = {3000 + 500 * n}) {attributes}"
        for n in range(20)
    ]
    pairs = ", ".join(f"parallel(e{n}, e{n + 1})" for n in range(0, 8, 2))
    bridge = "network(in -- e8 -- e10 -- out, in -- e9 -- e11 -- out, e8 -- e12 -- e9)"
    system = f"series({pairs}, {bridge}, kofn(3, e13, e14, e15, e16), {group})"
    return relmodel.loads("\n".join(["mission 3000", *lines, f"system s = {system}"]))


def simulation(data, scratch, answers):
    models = {
        "Pairs, a bridge, a vote and a parallel": _twenty("parallel(e17, e18, e19)"),
        "With cold standby instead": _twenty("standby(e17, e18, e19, switch = 0.95)"),
        "With warm standby": _twenty("standby(e17, e18, e19, switch = 0.95)", "with dormant = 0.2"),
        "With load sharing": _twenty("load_sharing(e17, e18, e19)"),
    }
    headings("20 Weibull elements", "Million missions a second", "Standard errors from predict")
    for name, model in models.items():
        seconds, result = _timed(model.simulate)
        gap = abs(result.reliability - model.reliability()) / result.standard_error
        row(name, f"{result.missions / seconds / 1e6:.1f}", f"{gap:.1f}")
        tolerance = 4 * result.standard_error / result.reliability
        answers.compare(name, result.reliability, model.reliability(), tolerance)
