"""`relmodel predict` beside a RePyability script, as whole processes, on 20 elements."""

from statistics import median

from processes import python, relmodel

RUNS = 9
# Ten redundant pairs in series, each element with its own Weibull life.
LIVES = [(1.1 + n / 10, 5000 + 700 * n) for n in range(20)]
PEER = f"""
import json
from repyability.rbd.non_repairable_rbd import NonRepairableRBD
from surpyval import Weibull
stages = [["in"], *([n, n + 1] for n in range(0, 20, 2)), ["out"]]
edges = [(a, b) for left, right in zip(stages, stages[1:]) for a in left for b in right]
lives = {{n: Weibull.from_params([scale, shape]) for n, (shape, scale) in enumerate({LIVES})}}
diagram = NonRepairableRBD(edges, lives)
print(json.dumps({{"reliability": float(diagram.sf([1000])[0])}}))
"""


def model_text():
    lines = [f"element e{n} = weibull(shape = {a}, scale = {b})" for n, (a, b) in enumerate(LIVES)]
    pairs = ", ".join(f"parallel(e{n}, e{n + 1})" for n in range(0, 20, 2))
    return "\n".join(["mission 1000 h", *lines, f"system s = series({pairs})"])


def startup(data, scratch, answers):
    (path := scratch / "pairs.rel").write_text(model_text())
    rounds = [(relmodel("predict", path), python(PEER)) for _ in range(RUNS + 1)][1:]
    if rounds[0][1].output is None:
        raise SystemExit("this needs the peers: uv run --group peers ...")
    answers.compare("20 elements", *(run.answer("reliability") for run in rounds[0]), 1e-12)
    own, peer = (median(run.seconds for run in side) for side in zip(*rounds, strict=True))
    print(f"\n20 elements: relmodel {own:.2f} s, RePyability {peer:.2f} s, ratio {own / peer:.2f}")
