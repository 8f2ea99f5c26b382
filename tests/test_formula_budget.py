"""Models that are awkward for sympy get their formula, and no model holds a derivation up."""

import math

import mpmath
import pytest
import sympy
from support import close

import relmodel
from relmodel.analysis.formula import budget
from relmodel.analysis.formula.derivation import derive
from relmodel.output.documents.formula import mttf_value
from relmodel.support.watchdog import Overdue, Watchdog

HEAT = "exp(0.7 / 8.617e-5 * (1 / 293.15 - 1 / 331.15))"


def value_of(formula, key, **values):
    """Reads the JSON back, and works it out with mpmath."""
    written = formula.to_dict()
    with mpmath.workdps(300):
        known = {name: mpmath.mpf(value) for name, value in values.items()}
        for name, text in [*written["definitions"], (key, written[key])]:
            if not name.startswith("R_"):
                symbols = sorted((tree := sympy.sympify(text)).free_symbols, key=str)
                function = sympy.lambdify(symbols, tree, "mpmath", docstring_limit=0)
                known[name] = function(*(known[symbol.name] for symbol in symbols))
        return float(known[key])


def spares(*rates):
    return f"system s = standby({', '.join(f'exponential(rate = {rate})' for rate in rates)})"


AWKWARD = {
    "ring": f"param hot = 1e-4 * {HEAT} block b = series(exponential(rate = hot), "
    "exponential(rate = 0.003)) with dormant = 20% system s = standby(7 * b, need = 4)",
    "equal rates": spares("ln(4) / 100", "2 * ln(2) / 100", "sqrt(2) * sqrt(2) / 100", "0.02"),
    "nearly equal rates": spares("0.01", "0.01 * exp(1e-60)", "0.01 * exp(2e-60)"),
    "unlike rates": spares(*(f"exp({n} / 7.123) / 100" for n in range(7))),
    "powers": spares("1.0000001 ^ 1000000 / 100", "1.2345678 ^ 0.87654321 / 100"),
    "load": "system s = load_sharing(8 * exponential(rate = 0.002), need = 2, exponent = 1.234567)",
    "params of params": "param a0 = 0.4 "
    + " ".join(f"param a{n + 1} = 2.5 * a{n} * (1 - a{n})" for n in range(25))
    + f" {spares('a25 / 100', 'a25 / 100')}",
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_constants(name):
    model = relmodel.loads(AWKWARD[name])
    formula = model.formula()
    assert value_of(formula, "reliability", t=90) == close(model.reliability(90), 1e-12)
    assert value_of(formula, "mttf") == close(model.mttf(), 1e-9)
    assert float(mttf_value(formula)) == close(model.mttf(), 1e-9)


def test_a_power_of_millions_is_not_worked_out():
    text = "system s = series(9000000 * fixed(0.99999991), exponential(rate = 0.01))"
    formula = relmodel.loads(text).formula()
    assert float(mttf_value(formula)) == close(100 * math.exp(9e6 * math.log1p(-9e-8)), 1e-9)


def test_a_long_constant_has_the_name_of_its_param_and_a_short_one_none():
    formula = relmodel.loads(AWKWARD["ring"]).formula()
    assert [name for name, _ in formula.to_dict()["definitions"]] == ["hot"]
    assert formula.symbols["hot"].startswith("the param hot, now 0.0024")
    assert formula.reliability.free_symbols == {sympy.Symbol("t")}
    assert not relmodel.loads(spares("ln(2)", "1")).formula().definitions


def test_a_function_of_params_stays_one():
    rate = "1e-4 * exp(energy / 8.617e-5 * (1 / 293.15 - 1 / heat))"
    model = relmodel.loads(f"param energy = 0.7 param heat = 330 {spares(rate, rate, 0.01)}")
    found = value_of(model.formula(symbolic=True), "reliability", t=90, energy=0.5, heat=350)
    assert found == close(model.with_params(energy=0.5, heat=350).reliability(90), 1e-12)


def test_rates_that_differ_only_in_their_brackets_are_one_rate():
    model = relmodel.loads(f"param a = 0.01 param b = 2 {spares('a * (1 + b)', 'a + a * b')}")
    found = value_of(model.formula(symbolic=True), "reliability", t=10, a=0.02, b=4)
    assert found == close(2 / math.e, 1e-12)


@pytest.mark.parametrize(
    "lives",
    [
        [f"weibull(shape = 1.5, scale = 900, location = {n + 1})" for n in range(25)],
        ["gumbel_max(location = 761.23, scale = 0.0543)", "exponential(rate = 0.001)"],
    ],
)
def test_lives_that_sympy_would_take_apart(lives):
    model = relmodel.loads(f"system s = series({', '.join(lives)})")
    found = value_of(model.formula(), "reliability", t=755)
    assert found == close(model.reliability(755), 1e-12)


def test_a_tiny_shape_leaves_its_factorial_alone():
    formula = relmodel.loads("system s = weibull(shape = 1e-9, scale = 100)").formula()
    assert formula.to_dict()["mttf"] == "100*gamma(1 + 1000000000)"


def test_past_the_budget_the_formula_is_refused_with_the_cause():
    instance = relmodel.loads(AWKWARD["unlike rates"])._instance
    with pytest.raises(relmodel.RelmodelError, match=r"R\(t\) of s takes more than") as refusal:
        derive(instance, None, False, False, steps=1_000)
    assert "block=" in refusal.value.hint


def test_past_the_budget_the_mttf_alone_is_left_as_an_integral():
    lives = ", ".join(f"exponential(rate = {2**n})" for n in range(8))
    instance = relmodel.loads(f"system s = parallel({lives})")._instance
    assert not derive(instance, None, False, False).mttf.has(sympy.Integral)
    assert derive(instance, None, False, False, steps=2_000).mttf.has(sympy.Integral)


def test_the_count_does_not_depend_on_what_was_derived_before(monkeypatch):
    counts, spend = [], budget.spend

    def counting(steps):
        counts[-1] += steps
        spend(steps)

    monkeypatch.setattr(budget, "spend", counting)
    sympy.core.cache.clear_cache()
    for _ in range(2):
        counts.append(0)
        relmodel.loads(AWKWARD["load"]).formula().to_dict()
    assert counts[0] == counts[1] > 0


def test_the_report_leaves_out_a_formula_past_its_budget(tmp_path, monkeypatch):
    monkeypatch.setattr("relmodel.output.report.closed_form._STEPS", 100)
    written = relmodel.loads(f"mission 9 {AWKWARD['ring']}").report(tmp_path / "a.html")
    assert any("Closed form is left out" in warning for warning in written.warnings)
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert (page.count("Left out:"), "Birnbaum" in page) == (1, True)


def swallowing_loop():
    while True:
        try:
            sum(range(100))
        except Exception:
            continue


def test_a_call_that_runs_away_is_stopped(monkeypatch):
    monkeypatch.setattr(budget, "_GRACE", 0.0)
    with pytest.raises(relmodel.RelmodelError, match="stalled in x"), budget.limited("x", 1):
        swallowing_loop()


def test_the_watchdog_leaves_paused_work_alone():
    steps = []

    def work():
        with (watchdog := Watchdog(lambda: 0.0 if steps else math.inf)):
            with watchdog.paused():
                steps.append("paused")
                steps.append(watchdog._thread.is_alive())
            swallowing_loop()

    with pytest.raises(Overdue):
        work()
    assert steps == ["paused", False]
