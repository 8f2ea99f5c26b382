"""What is printed says no more than is known, and answers the question that was asked."""

import math
import random
import re

import pytest
from support import close

import relmodel
from relmodel.support.text import probability, stated_error

WEARING = """
mission 1000 h
element pump = weibull(shape = 3, scale = 5000 h) with mttr = 5 h
element fuse = normal(mean = 100 h, sd = 5 h)
system s = series(pump, parallel(fuse, fixed(1)))
target reliability >= 0.99
target rate <= 1e-5
target mttf >= 4000 h
target reliability >= 0.9 for fuse at 50 h
"""


def test_after_an_age_targets_are_judged_for_the_further_time(command):
    result = relmodel.loads(WEARING).predict(age=4000)
    reliability, rate, mean, spent = result.targets
    assert (reliability.met, reliability.age) == (False, 4000)
    assert reliability.predicted == result.reliability == close(math.exp(0.8**3 - 1))
    assert (rate.met, rate.predicted) == (False, close((1 - 0.8**3) / 1000))
    assert [(each.met, each.age) for each in (mean, spent)] == [(True, None)] * 2
    lines = command("predict", "model.rel", "--age", 4000, text=WEARING).out.splitlines()
    verdicts = [line for line in lines if line.startswith(("reliability", "rate", "mttf"))]
    assert ["after 4000 h" in line and "MISSED" in line for line in verdicts[:2]] == [True] * 2
    assert [line.endswith("met when new") for line in verdicts[2:]] == [True] * 2


def test_a_target_with_confidence_is_judged_after_the_age_too():
    model = relmodel.loads(
        "mission 50 system s = fit(weibull, failures = [900, 950, 1000, 1050, 1100]) "
        "target reliability >= 0.9 confidence 90%"
    )
    new, old = model.predict(), model.predict(age=1000)
    assert (new.targets[0].met, old.targets[0].met) == (True, False)
    assert old.targets[0].bound == close(old.lower_bound, 1e-6)


@pytest.mark.parametrize(
    ("life", "target", "limit"),
    [
        ("fixed(0.99899996)", "reliability >= 99.9%", "0.999"),
        ("fixed(0.99949999999)", "reliability >= 99.95%", "0.9995"),
        ("fixed(0.29999999)", "reliability >= 0.3", "0.3"),
        ("fixed(unreliability = 1.0000004e-3)", "unreliability <= 1e-3", "0.001"),
        ("fixed(unreliability = 1.0004e-9)", "unreliability <= 1e-9", "1e-9"),
        ("exponential(mtbf = 9999.999)", "mttf >= 1e4", "10000"),
        ("exponential(mtbf = 998.99) with mttr = 1", "availability >= 99.9%", "0.999"),
    ],
)
def test_a_missed_limit_is_not_printed_as_the_figure(command, life, target, limit):
    text = f"mission 1 element u = {life} system s = series(u) target {target}"
    for name in ("predict", "availability") if "mttr" in life else ("predict", "importance"):
        out = command(name, "model.rel", text=text).out
        lines = [line for line in out.splitlines() if line.startswith(("s ", "In the long", "Un"))]
        if "mttr" not in life:
            lines += [line for line in out.splitlines() if line.startswith(("Rel", "MTTF"))]
        assert lines
        assert limit not in " ".join(lines).split()


def test_a_printed_probability_is_the_nearest_with_its_digits():
    chance = random.Random(1)
    for _ in range(2000):
        small = float(f"{10 ** chance.uniform(-6.5, -0.4):.1g}") * (1 + chance.gauss(0, 1e-7))
        for value, rest in ((small, 1 - small), (1 - small, small)):
            assert abs(float(probability(value, rest)) - value) < 1e-3 * small
    assert (probability(0.999, 1e-3), probability(1e-6 - 5e-13, 1)) == ("0.999", "1e-6")


def test_an_error_is_rounded_up():
    assert [stated_error(e) for e in (1e-8, 1.04e-8, 9.91e-6)] == ["1e-8", "1.1e-8", "1e-5"]


RARE = """
mission 1 y
param life = 900 y
element pump = weibull(shape = 2, scale = life, location = 2 y) with mttr = 1 h
system s = series(standby(3 * pump), exponential(rate = 1e-20))
"""


def test_a_simulation_that_saw_no_outage_gives_a_bound_and_no_standard_error(command):
    model = relmodel.loads(RARE + "target pfd <= 1e-3 target pfd <= 1e-9").with_sampling(budget=0.4)
    result = model.availability()
    assert 1e-6 < result.pfd < 1e-4
    assert (result.accuracy["mean"].upper_bound, result.accuracy["mean"].standard_error) == (
        True,
        None,
    )
    assert [(each.met, each.upper_bound) for each in result.targets] == [
        (True, True),
        (False, True),
    ]
    swept = model.sweep({"life": [900]}, "pfd")
    assert (swept.upper_bound.tolist(), math.isnan(swept.standard_error[0])) == ([True], True)
    out = command("availability", "model.rel", "--budget", 0.4, text=RARE).out
    assert [line.split()[:1] for line in out.splitlines() if "at most" in line] == [
        ["At"],
        ["Mean"],
    ]


TESTED = "element valve = exponential(rate = 1e-9) with test_interval = 1 y mission 5 y\n"
PUMP = "element pump = exponential(rate = 1e-7) with mttr = 1 h system s = series(valve, pump)\n"


@pytest.mark.parametrize(
    ("text", "sil", "words"),
    [
        (PUMP, None, None),
        (PUMP + "target pfd <= 1e-3 for valve", None, None),
        ("system s = series(valve) target availability >= 0.99", None, None),
        ("system s = series(valve)", 4, None),
        (PUMP + "target pfd <= 1e-3", 4, "below the band of SIL 4"),
    ],
)
def test_only_a_safety_function_gets_a_sil(command, text, sil, words):
    assert relmodel.loads(TESTED + text).availability().sil == sil
    out = command("availability", "model.rel", text=TESTED + text).out
    assert words in out if words else "SIL" not in out


@pytest.mark.parametrize("name", ["importance", "cutsets"])
def test_a_ranking_says_at_its_top_that_it_ignores_repair(command, name):
    _, out, err = command(name, "model.rel", text=TESTED + PUMP + "target pfd <= 1e-3")
    assert "does not tell what drives the target on pfd" in err
    assert "with nothing repaired or tested" in "".join(out.splitlines()[:4])


@pytest.mark.parametrize(
    ("system", "words"),
    [
        ("lognormal(median = 1, sigma = 4)", "a few very long lives"),
        ("parallel(exponential(mtbf = 1), fixed(1e-9))", "may never fail"),
    ],
)
def test_a_simulated_mean_with_no_trustworthy_error_is_left_out(system, words):
    result = relmodel.loads(f"mission 1 system s = {system}").simulate(missions=20_000)
    assert result.mttf is None
    assert any(words in warning for warning in result.warnings)


def test_a_simulated_chance_after_an_age_is_never_a_certain_zero():
    """No mission fails in so short a time, but one more might."""
    model = relmodel.loads(
        "mission 1e-9 target unreliability <= 1e-13"
        " system s = load_sharing(5 * weibull(shape = 2, scale = 1), exponent = 1.001)"
    ).with_sampling(budget=0.1)
    result = model.predict(age=0.8)
    assert (result.unreliability, result.targets[0].met) == (0, False)
    missions = int(
        re.search(r"at least ([\d,]+) missions", str(result.assumptions))[1].replace(",", "")
    )
    survivors = missions * model.reliability(0.8)
    assert result.standard_error == pytest.approx(1 / (survivors + 1), rel=1e-6)
    with pytest.raises(relmodel.RelmodelError, match="too few failures"):
        model.unreliability(age=0.7)
