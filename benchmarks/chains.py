"""Markov chains: the Galileo trees and pools of spares beside Storm, and large state spaces."""

import csv
import os
import signal
import time
import warnings
from contextlib import suppress
from itertools import groupby
from math import inf

import numpy as np
from processes import headings, row

import relmodel
from relmodel.dynamic.assembly import Assembly, PartOutput, bind
from relmodel.dynamic.budget import TooManyStatesError
from relmodel.dynamic.chain import Facts
from relmodel.dynamic.search import find_chain
from relmodel.support import limits

# Storm iterates to 1e-6, and leaves out the terms of a transient that are smaller than that.
STORM_ERROR = 1e-5
STORM_PATIENCE = 3
LISTED_SECONDS = 0.03


def _timed(work, *arguments):
    """The processor time of a first run, and the result."""
    start = time.process_time()
    result = work(*arguments)
    return time.process_time() - start, result


def _ours(path, times):
    """Load a tree, and give its unreliability at each time, or for None its MTTF."""
    model = relmodel.load(path)
    return [model.mttf() if at is None else model.unreliability(at) for at in times]


def _succeeds(work, *arguments):
    """Whether some work ends in time, as tried in a child, since Storm cannot be interrupted."""
    if child := os.fork():
        return os.waitpid(child, 0)[1] == 0
    try:
        signal.setitimer(signal.ITIMER_PROF, STORM_PATIENCE)
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        work(*arguments)
        os._exit(0)
    finally:
        os._exit(1)


def _storm(path, times):
    """The quicker of Storm's runs with and without modules, or None if neither gives an answer.

    Its symmetry reduction is on in both.
    """
    import stormpy
    import stormpy.dft

    warnings.simplefilter("ignore", stormpy.dft.StormWarning)

    def solve(by_modules):
        settings = stormpy.dft.DftEnvironment()
        settings.model_builder_environment.use_symmetry_reduction = True
        # Without order-dependent gates, it need not try each order of the failures at time 0.
        settings.model_builder_environment.take_first_dependency = True
        settings.analysis_environment.use_modularisation = by_modules
        tree = stormpy.dft.prepare_for_analysis(stormpy.dft.load_dft_galileo_file(str(path)))
        asked = ['T=? [F "failed"]' if at is None else f'P=? [F<={at} "failed"]' for at in times]
        properties = [stormpy.parse_properties(text) for text in asked]
        # One question at a time, since it uses no modules if a mean is among the questions.
        groups = properties if by_modules else [[one for (one,) in properties]]
        return [
            x
            for group in groups
            for x in stormpy.dft.analyze_dft(tree, group, environment=settings)
        ]

    ways = [by_modules for by_modules in (True, False) if _succeeds(solve, by_modules)]
    return min((_timed(solve, by_modules) for by_modules in ways), default=None)


def _tolerance(printed):
    """To the last digit printed, or to the nine that the answers were solved to."""
    decimals = len(printed.partition(".")[2]) if "e" not in printed else 99
    return max(1.1 * 10.0**-decimals / float(printed) if decimals > 6 else 0, 1e-9)


def _compare_with_storm(name, times, ours, theirs, answers):
    for at, got, expected in zip(times, ours, theirs, strict=True):
        scale = 1 if at else expected
        if got != expected and not abs(got - expected) <= STORM_ERROR * scale < inf:
            answers.wrong.append(f"{name}: {got}, but Storm gives {expected}")


def _warm_up(scratch):
    """Have both sides load their libraries, which is no part of any one tree's time."""
    for solve in (_ours, _storm):
        solve(_pool(scratch, slots=2, spares=1), [1.0, None])


def galileo(data, scratch, answers):
    with (data / "galileo" / "expected.csv").open(newline="") as file:
        trees = {
            name: list(rows) for name, rows in groupby(csv.DictReader(file), lambda e: e["file"])
        }
    _warm_up(scratch)
    seconds, refused = {}, 0
    for name, entries in trees.items():
        path = data / "galileo" / name
        times = [None if entry["measure"] == "mttf" else float(entry["time"]) for entry in entries]
        try:
            our_seconds, ours = _timed(_ours, path, times)
        except relmodel.ModelError as error:
            refused += 1
            if "no meaning in a block diagram" not in error.message:
                answers.wrong.append(f"{name}: {error.message}")
            continue
        for entry, got in zip(entries, ours, strict=True):
            if got != float(entry["value"]):
                answers.compare(name, got, float(entry["value"]), _tolerance(entry["value"]))
        if storm := _storm(path, times):
            _compare_with_storm(name, times, ours, storm[1], answers)
            seconds[name] = our_seconds, storm[0]
    headings("Tree", "relmodel s", "Storm s")
    for name, pair in seconds.items():
        if max(pair) > LISTED_SECONDS:
            row(name, *(f"{side:.3f}" for side in pair))
    totals = np.sum(list(seconds.values()), axis=0)
    row(f"All {len(seconds)} that both solve", *(f"{total:.3f}" for total in totals))
    print(f"\nThe ratio is {totals[0] / totals[1]:.2f}.", end=" ")
    print(f"{len(trees) - refused} trees compared; {refused} with other gates refused.")


def _pool(scratch, slots, spares):
    """A Galileo tree of pairs of slots in series, which all draw on the same cold spares."""
    names = " ".join(f'"spare{n}"' for n in range(spares))
    pairs = range(slots // 2)
    lines = ['toplevel "top"', '"top" or ' + " ".join(f'"pair{n}"' for n in pairs)]
    lines += [f'"pair{n}" and "slot{2 * n}" "slot{2 * n + 1}"' for n in pairs]
    lines += [f'"slot{n}" wsp "unit{n}" {names}' for n in range(slots)]
    lines += [f'"unit{n}" lambda=0.1 dorm=0' for n in range(slots)]
    lines += [f'"spare{n}" lambda=0.15 dorm=0' for n in range(spares)]
    (path := scratch / f"pool_{slots}_{spares}.dft").write_text(";\n".join([*lines, ""]))
    return path


def pools(data, scratch, answers):
    _warm_up(scratch)
    headings("Slots", "Spares", "relmodel s", "Storm s")
    for slots, spares in (10, 2), (14, 3), (30, 4):
        path, times = _pool(scratch, slots, spares), [1.0, None]
        seconds, ours = _timed(_ours, path, times)
        storm = _storm(path, times)
        if storm:
            _compare_with_storm(path.name, times, ours, storm[1], answers)
        row(
            slots,
            spares,
            f"{seconds:.3f}",
            f"{storm[0]:.3f}" if storm else f"stopped at {STORM_PATIENCE}",
        )


def _unlike(count):
    lines = [
        f"element u{n} = exponential(rate = {1 + n / 7}e-3) with mttr = {5 + n}, dormant = 0.5"
        for n in range(count)
    ]
    members = ", ".join(f"u{n}" for n in range(count))
    return "\n".join([*lines, f"system s = standby({members}, need = {3 * count // 4})"])


def _like(system):
    spares = ", ".join(f"spare{n}" for n in range(4))
    lines = [f"element a{n} = exponential(rate = {n + 1}e-3) with mttr = 10" for n in range(4)]
    lines.append(f"element {spares} = exponential(rate = 1e-3) with mttr = 10, shared = true")
    return "\n".join([*lines, f"block slot = standby(a0, {spares})", f"system s = {system}"])


def _search(text):
    study = relmodel.loads(text)._instance.study()
    assembly = Assembly(study.graph, study.setting, limits.GROUP_PARTS)
    machine = assembly.machine(["s"], [PartOutput("s")])
    facts = Facts.of_bound(bind(machine, study.setting), with_repair=True)
    with suppress(TooManyStatesError):
        chain = find_chain(machine, facts, lambda _: False, limits.MARKOV_STATES)
        return len(chain.rows) - 1, len(chain.transitions.terms)
    return None


def chains(data, scratch, answers):
    # Each has the number of its states, from counting what can have failed.
    models = {
        **{f"{n} unlike members in standby": (_unlike(n), 2**n) for n in (12, 16, 20)},
        "30 unlike members in standby": (_unlike(30), None),
        "30 like slots on 4 shared spares": (_like("kofn(28, 30 * slot)"), 31 * 5),
        "1,000 like members in standby": (_like("standby(1000 * a0, need = 900)"), 1001),
        "4 kinds of 20 that share a load": (
            _like("load_sharing(20 * a0, 20 * a1, 20 * a2, 20 * a3, need = 70)"),
            21**4,
        ),
    }
    headings("With repair", "States", "Transitions", "Seconds to find them")
    for name, (text, states) in models.items():
        seconds, sizes = _timed(_search, text)
        cells = [f"{size:,}" for size in sizes] if sizes else ["given up", ""]
        row(name, *cells, f"{seconds:.2f}")
        if states:
            answers.compare(name, sizes and sizes[0], states, 0)
