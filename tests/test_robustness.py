"""Neal's sensitivity study, against his figures and against models that write each case out."""

import json
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from interference_reference import below, gumbel
from scipy import optimize, stats
from support import ROOT, close

import relmodel

LOAD = "normal(mean = 24, sd = 2.4)"
SPAR = "normal(mean = p, sd = 5.1)"
GUMBELS = "gumbel_max(mean = 24, sd = 2.4)", "gumbel_min(mean = p, sd = 5.1)"
WRITTEN_OUT = {
    "nominal": (LOAD, SPAR),
    "spread_contaminated": [f"contaminated({s}, fraction = 1%, spread = 4)" for s in (LOAD, SPAR)],
    "shift_contaminated": (
        f"contaminated({LOAD}, fraction = 1%, shift = 4)",
        f"contaminated({SPAR}, fraction = 1%, shift = -4)",
    ),
    "extreme_value": GUMBELS,
}
ALONE = "system s = series(spar)"
PLANE = """mission 10 h
system s = series(parallel(2 * spar), exponential(rate = 1e-7))
common_cause batch = beta(10%, spar)
target reliability >= 0.99999"""


def model(stress=LOAD, strength=SPAR, rest=ALONE):
    life = f"stress_strength(stress = {stress}, strength = {strength})"
    return relmodel.loads(f"param p = 51\nelement spar = {life}\n{rest}")


def spar(found, **options):
    return found.robustness(**{"sample_size": [], **options}).elements["spar"]


def test_the_extreme_value_model_and_bolotin_bound():
    found, ratio = spar(model()), mp.sqrt(6) / mp.pi
    load = gumbel(-1, 24 - mp.euler * 2.4 * ratio, 2.4 * ratio)
    capacity = gumbel(1, 51 + mp.euler * 5.1 * ratio, 5.1 * ratio)
    assert found.unreliability["extreme_value"] == close(below(capacity, load), 1e-10)
    best = optimize.minimize_scalar(
        lambda x: float(1 - load.cdf(x) * (1 - capacity.cdf(x))), (24, 35, 51), tol=1e-10
    )
    assert found.bolotin_lower == close(1 - best.fun)
    assert found.bolotin_threshold == close(best.x, 1e-6)


def test_neal_needs_a_mean_strength_of_87():
    found = spar(model(), fraction="3%", spread=3)
    assert round(found.spread_contaminated, 7) == 0.9987350
    assert round(found.needed_strength["spread_contaminated"]) == 87
    assert found.needed_strength["nominal"] == close(51, 1e-9)


@pytest.mark.parametrize("case", WRITTEN_OUT)
def test_each_case_is_the_model_written_out(case):
    found, written = spar(model(rest=PLANE)), model(*WRITTEN_OUT[case], PLANE)
    assert found.unreliability[case] == close(model(*WRITTEN_OUT[case]).unreliability(), 1e-10)
    assert found.system[case].unreliability == close(written.unreliability(), 1e-10)
    assert found.system[case].met == written.check().met
    raised = written.with_params(p=found.needed_strength[case])
    assert raised.unreliability() == close(1e-5, 1e-8)


def test_elements_under_one_target_are_raised_together():
    text = """param p = 51 param q = 40
    element spar = stress_strength(stress = 24, strength = normal(mean = p, sd = 5))
    element rib = mixture(0.5: fixed(1), 0.5:
        stress_strength(stress = gamma(shape = 24, scale = 1), strength = q))
    system s = series(spar, 3 * rib, overstress(trials = 50, failures = 1, level = 5))
    target unreliability <= 1e-4"""
    found = relmodel.loads(text)
    result = found.robustness(sample_size=[])
    p, q = (result.elements[name].needed_strength["nominal"] for name in ("spar", "rib"))
    assert found.with_params(p=p, q=q).unreliability() == close(1e-4, 1e-8)
    assert result.system["nominal"].unreliability == close(found.unreliability())
    assert max(result.system.values(), key=lambda o: o.unreliability) == result.system["worst"]
    assert list(found.robustness(block="rib", sample_size=[]).elements) == ["rib"]


def test_a_target_out_of_reach_is_said():
    rest = "system s = series(spar, fixed(0.9)) target reliability >= 0.99"
    result = model(rest=rest).robustness(sample_size=[])
    assert [line[:27] for line in result.warnings] == ["no strength meets the targe"]
    assert result.elements["spar"].required_reliability == result.elements["spar"].nominal


def test_the_scatter_is_that_of_neal_table_1():
    """Failures per million that one study in ten exceeds. Both sets of figures are simulated."""
    estimates = model().robustness().elements["spar"].scatter
    found = {row.sample_size: 1e6 * row.unreliability for row in estimates if row.percentile == 10}
    assert found[10] == close(57, 0.25)
    assert round(found[1000]) == 1


def _refitted(kind, generator, size):
    """The chance that the strength is below 1, from the moments of 20,000 samples."""
    if kind == "gamma":
        draws = generator.gamma(8, 1, (20_000, size))
        mean, sd = draws.mean(axis=1), draws.std(axis=1, ddof=1)
        return stats.gamma.cdf(1, (mean / sd) ** 2, scale=sd**2 / mean)
    logs = np.log(8 * generator.weibull(4, (20_000, size)))
    mean, sd = logs.mean(axis=1), logs.std(axis=1, ddof=1)
    if kind == "weibull":
        scale = sd * 6**0.5 / np.pi
        return stats.gumbel_l.cdf(0, mean + np.euler_gamma * scale, scale)
    draws = generator.normal(8, 2, (20_000, size))
    return stats.norm.cdf(1, draws.mean(axis=1), draws.std(axis=1, ddof=1))


@pytest.mark.parametrize(
    "strength",
    ["weibull(shape = 4, scale = 8)", "gamma(shape = 8, scale = 1)", "samples([6, 10])"],
)
def test_the_scatter_refits_within_the_family(strength):
    found = spar(model(1, strength), sample_size=[30]).scatter
    expected = _refitted(strength.partition("(")[0], np.random.default_rng(2), 30)
    for row in found:
        assert (expected > row.unreliability).mean() == pytest.approx(
            row.percentile / 100, abs=0.04
        )
    assert len(found) == 3


@pytest.mark.parametrize(
    ("stress", "strength"),
    [("samples([20, 22, 29])", "samples([35, 50, 55, 60])"), (24, 30), (30, "samples([30, 31])")],
)
def test_sides_with_no_tails(command, stress, strength):
    text = f"system s = stress_strength(stress = {stress}, strength = {strength})"
    status, out, _ = command("robustness", "model.rel", "--json", "--sample-size", 5, text=text)
    (found,) = json.loads(out)["elements"].values()
    assert (status, found["nominal"]) == (0, close(relmodel.loads(text).reliability()))
    assert found["bolotin_lower"] <= found["extreme_value"]


def test_the_command_gives_the_same_result_and_a_plot(command):
    path = ROOT / "models" / "cargo_hook.rel"
    options = "--shift", 2, "--sample-size", 5, "--set", "beam_strength=60"
    status, out, err = command("robustness", path, *options, "--json", "-o", "hook.svg")
    direct = relmodel.load(path).with_params(beam_strength=60).robustness(shift=2, sample_size=[5])
    assert (status, json.loads(out), err) == (0, direct.to_dict(), "")
    picture = Path("hook.svg").read_text(encoding="utf-8")
    assert all(word in picture for word in (">beam<", ">cutter<", "Extreme value", "Ratio 3"))


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--block", "other"], "no stress_strength or overstress"),
        (["--fraction", "3"], "did you mean 3%"),
        (["--spread", "0"], "greater than 0"),
        (["--shift", "-4"], "0 or more"),
        (["--sample-size", "1"], "from 2 to 10,000"),
        (["-o", "plot.txt"], ".svg"),
    ],
)
def test_refusals(command, options, said):
    text = "element other = fixed(1) system s = series(other, overstress(trials = 9, failures = 1))"
    status, _, err = command("robustness", "model.rel", *options, text=text)
    assert (status, said in err) == (2, True)
