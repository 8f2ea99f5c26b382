"""Runs relmodel beside its peers, compares answers and times, and prints Markdown.

uv run --group peers python benchmarks/run.py DATA [SUITE ...]
"""

import argparse
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

from arrays import arrays
from chains import chains, galileo, pools
from confidence import confidence
from dependent import simulation, standby
from embedded import editing, embedded
from fitting import fit_coverage, fit_test, fitting
from growth_coverage import growth_coverage
from networks import networks
from plants import plants
from processes import Answers
from redundancy import redundancy
from scale import scale
from simulation_coverage import simulation_coverage
from size import size
from speed import speed
from startup import startup
from trees import aralia, bounds, cutsets, examples

# Those that work in this process go last: a child's peak memory counts its parent's.
SUITES = {
    suite.__name__: suite
    for suite in (
        startup,
        size,
        editing,
        aralia,
        cutsets,
        bounds,
        fitting,
        networks,
        examples,
        galileo,
        pools,
        chains,
        arrays,
        plants,
        standby,
        simulation,
        redundancy,
        confidence,
        speed,
        embedded,
        scale,
        fit_coverage,
        fit_test,
        growth_coverage,
        simulation_coverage,
    )
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that docs/benchmarks.md describes")
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join(SUITES)}; default: all")
    arguments, answers = parser.parse_args(), Answers()
    if unknown := set(arguments.suites).difference(SUITES):
        parser.error(f"there is no suite {unknown.pop()}")
    peers = "graphillion", "repyability", "stormpy"
    if missing := [name for name in peers if not find_spec(name)]:
        parser.error(f"{missing[0]} is not installed; run with: uv run --group peers")
    with tempfile.TemporaryDirectory() as scratch:
        for name in filter((arguments.suites or SUITES).__contains__, SUITES):
            SUITES[name](arguments.data, Path(scratch), answers)
    print("\n" + "\n".join(answers.wrong or ["Every answer agrees."]))
    sys.exit(bool(answers.wrong))


if __name__ == "__main__":
    main()
