"""How often the simulator's 95% intervals hold an answer that is known by another method."""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from processes import headings, row

import relmodel

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from simulated import only_simulation

# Each precision with its number of seeds. A rough one runs the fewest missions, and is the hardest.
RUNS = {0.05: 200, 0.01: 20}
LEAST = 0.93

FANS = "element fan = weibull(shape = 2, scale = 10) system s = load_sharing(4 * fan)"
RING = """element tube = weibull(shape = 2, scale = 60) with dormant = 0.1
system s = standby(12 * tube, need = 8, switch = 1 - 1e-7)"""
SHARED = """element a, b, spare = exponential(mtbf = 100) with dormant = 0.2
system s = parallel(standby(a, spare, switch = 0.999), standby(b, spare))"""
PUMPS = """element pump = weibull(shape = 1.8, scale = 1)
    with repair = lognormal(median = {}, sigma = 0.7)
system s = standby(2 * pump)"""
HOT = """element unit = weibull(shape = 1.5, scale = 1)
    with dormant = 1, repair = lognormal(median = {}, sigma = 0.6)
system s = standby(4 * unit, need = 2)"""
TESTED = """element grid = exponential(mtbf = {0}) with mttr = 0.001, shared = true
element engine = exponential(mtbf = {0} / 5) with mttr = 0.004, dormant = 0.1, test_interval = 0.1
system s = parallel(2 * standby(grid, engine, switch = 0.999))"""
COPIES = """element unit = exponential(mtbf = 1) with mttr = {}
block line = standby(3 * unit, need = 2, switch = 0.98)
system s = parallel(2 * line)"""


def predicted(model):
    result = model.predict()
    return {"Q": (result.unreliability, result.standard_error)}


def simulated(model):
    result = model.simulate()
    return {"Q": (result.unreliability, result.standard_error)}


def available(model):
    result = model.availability()
    values = {"steady_state": result.unavailability}
    if result.time is not None:
        values |= {"point": result.point_unavailability, "mean": result.pfd}
    return {name: (value, result.accuracy[name].standard_error) for name, value in values.items()}


# A name, what is asked, the model, and any other with the same answers that can be calculated.
CASES = [
    *(("4 fans share a load", predicted, f"mission {t} {FANS}", None) for t in (6, 2, 0.5)),
    *(("12 for 8, warm", predicted, f"mission {t} {RING}", None) for t in (30, 5)),
    *(("A shared spare", predicted, f"mission {t} {SHARED}", None) for t in (5, 0.1)),
    *(("4 fans, by `simulate`", simulated, f"mission {t} {FANS}", None) for t in (6, 0.5)),
    *(("Cold Weibull pumps", available, PUMPS.format(r), None) for r in (0.35, 0.003, 3e-5)),
    *(
        (
            "Hot Weibull 2 of 4",
            available,
            f"mission 2 {HOT.format(r)}",
            f"mission 2 {HOT.format(r)}".replace(
                "standby(4 * unit, need = 2)", "kofn(2, 4 * unit)"
            ),
        )
        for r in (0.3, 5e-4)
    ),
    ("Tested engines", available, f"mission 1 {TESTED.format(20)}", None),
    ("2 copies of 2 of 3", available, f"mission 3 {COPIES.format(0.002)}", None),
]


def deviations(case, precision, seed):
    """Return how many standard errors each figure is from the truth, or None for a bound."""
    _, ask, text, truths = case
    with only_simulation():
        figures = ask(relmodel.loads(text).with_sampling(precision=precision, seed=seed))
    return {
        name: (value - truths[name]) / error if error else None
        for name, (value, error) in figures.items()
    }


def simulation_coverage(data, scratch, answers):
    headings("Model", "Figure", "Chance", *(f"Covered at {p:.0%}, of {n}" for p, n in RUNS.items()))
    everything = {precision: [] for precision in RUNS}
    with ProcessPoolExecutor() as pool:
        for name, ask, text, twin in CASES:
            exact = (available if ask is available else predicted)(relmodel.loads(twin or text))
            assert all(error is None for _, error in exact.values()), "the truth is calculated"
            truths = {figure: value for figure, (value, _) in exact.items()}
            case, covered = (name, ask, text, truths), {figure: [] for figure in truths}
            for precision, seeds in RUNS.items():
                runs = list(pool.map(deviations, [case] * seeds, [precision] * seeds, range(seeds)))
                for figure in truths:
                    # A figure that came out as a bound counts as a miss.
                    hits = [run[figure] is not None and abs(run[figure]) < 1.96 for run in runs]
                    everything[precision] += hits
                    covered[figure].append(f"{np.mean(hits):.1%}")
            for figure, shares in covered.items():
                row(name, figure, f"{truths[figure]:.0e}", *shares)
    row("All", "", "", *(f"{np.mean(hits):.1%}" for hits in everything.values()))
    for precision, hits in everything.items():
        if np.mean(hits) < LEAST:
            answers.wrong.append(f"at {precision:.0%}, the intervals cover {np.mean(hits):.1%}")
