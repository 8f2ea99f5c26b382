"""Each command on each construct gives an answer that the others bear out, or says why not."""

import json
import math
import re
from pathlib import Path

import mpmath
import pytest
import sympy
from support import ROOT, close

import relmodel

GROWTH = (ROOT / "models" / "data" / "growth_failures.csv").as_posix()
HEAD = """mission 100 h
param life = 400 h
element a = exponential(mtbf = life)
element b = weibull(shape = 2, scale = 300 h)
element c = fixed(0.9)
target reliability >= 0.999
"""
# Each is the block x, in series with a plain element.
CONSTRUCTS = {
    "series": "block x = series(a, 2 * b)",
    "parallel": "block x = parallel(a, b, c)",
    "kofn": "block x = kofn(2, a, 2 * b)",
    "shared": "block x = parallel(series(a, b), series(a, c))",
    "network": "block x = network(in -- a -- @m -- b -- out, in -> c -> @m)",
    "failed": "block x = parallel(a, failed(c))",
    "failed_in_time": "block x = parallel(a, failed(b))",
    "cold_standby": "block x = standby(a, b, switch = 0.9)",
    "warm_standby": "block x = standby(3 * a, need = 2) with dormant = 0.3",
    "switch_element": "block x = standby(2 * a, switch = c)",
    "shared_spare": "block x = series(standby(1 * a, a), standby(1 * a, a))",
    "load_sharing": "block x = load_sharing(2 * a, exponent = 2)",
    "common_cause": "block x = parallel(2 * a) common_cause heat = beta(10%, a)",
    "choose": "element d = fixed(0.8) with cost = 1 block x = choose(d) budget cost <= 8",
    "importance": "block x = series(a, b) with importance = 0.5, duty = 50%",
    "age": "element x = gamma(shape = 2, scale = 200 h) with age = 50 h, hazard_factor = 2",
    "usage": "element x = weibull(shape = 2, scale = 900 km, location = 9 km) with usage = 3 km/h",
    "repair": "element x = exponential(mtbf = life) with mttr = 5 h",
    "proof_test": "element x = exponential(mtbf = life) with test_interval = 30 h",
    "normal": "block x = series(normal(mean = 150, sd = 30), lognormal(median = 200, sigma = 0.6))",
    "gumbel": "block x = series(gumbel_min(mean = 200, sd = 15), gumbel_max(mean = 130, sd = 30))",
    "mixture": "element x = mixture(0.9: exponential(mtbf = life), 0.1: fixed(0.5))",
    "contaminated": "element x = contaminated(normal(mean=140, sd=9), fraction = 9%, shift = -4)",
    "samples": "element x = samples([50, 150, 250, 400])",
    "tested": "element x = tested(trials = 20, failures = 1)",
    "life_test": "element x = life_test(time = 2000 h, failures = 3)",
    "fit": "element x = fit(weibull, failures = [90, 210, 330, 480], suspensions = [500])",
    "growth": f'element x = growth(data = "{GROWTH}")',
    "stress_strength": "element x = stress_strength(stress = normal(mean=5, sd=1), strength = 7)",
    "overstress": "element x = overstress(trials = 20, failures = 10)",
}
COMMANDS = {
    "check": "",
    "predict": "",
    "predict --age": "20",
    "predict --confidence": "90%",
    "life": "--reliability 30%",
    "curve": "--points 3",
    "sweep": "life=400..800 --points 2",
    "formula": "--latex",
    "importance": "",
    "cutsets": "",
    "bounds": "",
    "availability": "",
    "simulate": "--missions 20000",
    "allocate": "--write new.rel",
    "plan model": "",
    "robustness": "",
    "draw": "-o a.svg --colour importance",
    "report": "-o a.html",
    "convert": "-o a.xml",
    "diff": "model.rel",
    "fmt": "",
}
GROUPS = "cold_standby warm_standby switch_element shared_spare load_sharing"
# By command: the words of each refusal, and the constructs that meet it.
REFUSALS = {
    "bounds": {"has no exact solution": "cold_standby"},
    "convert": {
        "Open-PSA has no built-in for": "age normal gumbel contaminated samples",
        "Open-PSA has no gate for": GROUPS,
        "Open-PSA has no group for the common cause": "common_cause",
    },
    "predict --age": {"can fail and then work again": "failed_in_time"},
    "predict --confidence": {"has raw samples": "samples"},
    "robustness": {
        "has no stress_strength or overstress": " ".join(
            CONSTRUCTS.keys() - {"stress_strength", "overstress"}
        )
    },
}


def refusal(command, construct):
    if construct == "choose" and command not in ("allocate", "plan model", "report", "diff", "fmt"):
        return "no gate for the choose" if command == "convert" else "not decided"
    for words, constructs in REFUSALS.get(command, {}).items():
        if construct in constructs.split():
            return words
    return None


@pytest.mark.parametrize("construct", CONSTRUCTS)
def test_every_command(command, construct):
    text = f"{HEAD}{CONSTRUCTS[construct]}\nsystem s = series(x, exponential(mtbf = 1e6))"
    found = {}
    for name, options in COMMANDS.items():
        verb = name.split(" --")[0].split()
        line = [*verb, "model.rel", *name.split()[len(verb) :], *options.split(), "--json"]
        status, out, err = command(*line, text=text)
        if (words := refusal(name, construct)) is not None:
            assert (name, status, bool(re.search(words, err))) == (name, 2, True)
        else:
            assert (name, status in (0, 1), err) == (name, True, "")
            found[name] = json.loads(out)
    if "predict" in found:
        assert_agreement(found, relmodel.loads(text, base=ROOT))


def assert_agreement(found, model):
    works = found["predict"]["reliability"]
    same = [
        found["check"]["targets"][0]["predicted"],
        found["curve"]["reliability"][-1],
        found["sweep"]["values"][0],
        found["importance"]["reliability"],
        found["cutsets"]["reliability"],
        found["diff"]["new"]["reliability"],
        found["predict --confidence"]["reliability"] if "predict --confidence" in found else works,
        *(found["bounds"]["reliability"].values() if "bounds" in found else ()),
    ]
    if "formula" in found:
        same.append(value_at(found["formula"], 100))
    if "convert" in found:
        same.append(relmodel.load("a.xml").reliability(100))
    assert same == [close(works, 1e-8)] * len(same)
    assert abs(found["simulate"]["reliability"] - works) < 4 * math.sqrt(works * (1 - works) / 2e4)
    assert found["availability"]["point"] >= works * (1 - 1e-8)
    if "predict --age" in found:
        later = model.reliability(120) / model.reliability(20)
        assert found["predict --age"]["reliability"] == close(later, 1e-8)
    if "life" in found:
        time = found["life"]["time"]
        assert model.reliability(time * (1 - 1e-6)) > 0.3 > model.reliability(time * (1 + 1e-6))
    if Path("new.rel").exists():
        assert relmodel.load("new.rel").reliability() == close(
            found["allocate"]["reliability"], 1e-6
        )


def value_at(formula, time):
    expression = sympy.sympify(formula["reliability"])
    for name, value in reversed(formula["definitions"]):
        expression = expression.subs(name, sympy.sympify(value))
    with mpmath.workdps(15):
        return float(sympy.lambdify("t", expression, "mpmath")(time))
