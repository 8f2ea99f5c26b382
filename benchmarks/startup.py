"""`relmodel predict` against a RePyability script, as whole processes, on 20 elements.

uv run --with repyability python benchmarks/startup.py
"""

import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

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


def timed(command):
    # Both sides get their bytecode cached, as after any first run.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    start = time.perf_counter()
    finished = subprocess.run(command, capture_output=True, check=True, env=environment)
    return time.perf_counter() - start, json.loads(finished.stdout)["reliability"]


def main():
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "pairs.rel")
        model.write_text(model_text())
        ours = [sys.executable, "-m", "relmodel", "predict", model, "--json"]
        rounds = [(timed(ours), timed([sys.executable, "-c", PEER])) for _ in range(RUNS + 1)][1:]
    (_, answer), (_, peer_answer) = rounds[0]
    if not math.isclose(answer, peer_answer, rel_tol=1e-12):
        sys.exit(f"the answers differ: {answer} and {peer_answer}")
    own, peer = (
        statistics.median(seconds for seconds, _ in side) for side in zip(*rounds, strict=True)
    )
    print(f"relmodel {own:.2f} s, RePyability {peer:.2f} s, ratio {own / peer:.2f}")


if __name__ == "__main__":
    main()
