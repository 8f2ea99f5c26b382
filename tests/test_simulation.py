"""Simulations and sweeps, and sharing their work out."""

import json
import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from support import close, diagrams, elements_of, text_of

import relmodel

TEXT = """
mission 100 h
param life = 300 h
param n = 2
element u = weibull(shape = 1.5, scale = life) with dormant = 0.2
element v = exponential(mtbf = 2 * life) with mttr = 5 h
system s = series(standby(n * u), v)
"""
MODEL = relmodel.loads(TEXT)


@settings(max_examples=40)
@given(diagrams(negations=True))
def test_static_diagrams_of_every_kind(things):
    lives = dict.fromkeys(elements_of(things), "weibull(shape = 2, scale = 1)")
    model = relmodel.loads("mission 0.8\n" + text_of(things, lives))
    result = model.simulate(missions=20_000)
    assert abs(result.reliability - model.reliability()) < 4.5 * result.standard_error


@pytest.mark.parametrize(
    "life",
    [
        "normal(mean = 1, sd = 0.8)",
        "lognormal(median = 1, sigma = 0.5)",
        "gamma(shape = 0.4, scale = 2) with age = 1",
        "gumbel_min(location = 1, scale = 0.3)",
        "gumbel_max(location = 1, scale = 0.3) with duty = 0.9",
        "weibull(shape = 2, scale = 1, location = 0.5) with age = 0.2",
        "mixture(0.3: exponential(rate = 5), 0.7: weibull(shape = 4, scale = 2)) with age = 0.1",
    ],
)
def test_every_life_is_sampled_rightly(life):
    model = relmodel.loads(f"mission 1\nelement u = {life}\nsystem s = series(u)")
    result = model.simulate(missions=30_000)
    assert abs(result.reliability - model.reliability()) < 4 * result.standard_error
    assert abs(result.mttf.value - model.mttf()) < 4 * result.mttf.standard_error


def test_intervals_cover_as_often_as_they_claim():
    model = relmodel.loads("mission 1\nsystem s = series(exponential(rate = 0.02))")
    results = [model.simulate(missions=500, seed=seed, confidence="90%") for seed in range(300)]
    assert np.mean([r.lower <= math.exp(-0.02) <= r.upper for r in results]) >= 0.9
    assert 0.85 < np.mean([r.mttf.lower <= 50 <= r.mttf.upper for r in results]) < 0.95


def test_no_failures_give_a_bound(command):
    text = "system s = parallel(3 * fixed(0.99999))"
    result = relmodel.loads(text).simulate(missions=1000)
    assert (result.failures, result.one_sided, result.upper) == (0, True, 1)
    assert result.reliability == result.lower == close(0.05 ** (1 / 1000))
    assert result.standard_error > 0
    assert "at most 0.00299" in command("simulate", "model.rel", "--missions", "1e3", text=text).out


def work(executor):
    return (
        MODEL.simulate(missions=300_000, seed=7, executor=executor).to_dict(),
        MODEL.sweep(
            {"life": "100..900", "n": [1, 2]}, "mttf", points=3, executor=executor
        ).to_dict(),
    )


@pytest.fixture(scope="module")
def alone():
    return work(None)


def test_threads_give_the_same_result(alone):
    with ThreadPoolExecutor(3) as executor:
        assert work(executor) == alone
    assert MODEL.simulate(missions=300_000, seed=8).failures != alone[0]["failures"]


def test_a_process_pool_gives_the_same_result(alone):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        assert work(executor) == alone


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_dask_cluster_gives_the_same_result(alone, tmp_path):
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        assert work(client.get_executor()) == alone


def test_a_sweep_is_the_model_at_each_point():
    result = MODEL.sweep({"life": "1 d..3 d", "n": "1..3"}, "unreliability", points=(3, 9))
    assert result.params["life"].tolist() == [24, 48, 72]
    assert result.params["n"].tolist() == [1, 2, 3]
    assert result.values[1, 2] == MODEL.with_params(life=48, n=3).unreliability()
    down = MODEL.sweep({"life": "1..100"}, "unavailability", points=3, log=True, block="v")
    assert down.values == pytest.approx([5 / 7, 5 / 25, 5 / 205])


def test_a_sweep_as_table_json_csv_and_plot(command):
    start = "sweep", "model.rel", "life=100 h..200 h", "--points", 2
    assert "life (h)  Reliability" in command(*start, text=TEXT).out
    expected = MODEL.sweep({"life": [100, 200]})
    assert json.loads(command(*start, "--json").out) == expected.to_dict()
    rows = command(*start, "--csv").out.split()
    assert rows == [
        "life_h,reliability",
        *(f"{x}.0,{y}" for x, y in zip((100, 200), expected.values, strict=True)),
    ]
    assert command(*start, "n=1..2", "-o", "plot.svg").status == 0
    assert "n = 2" in Path("plot.svg").read_text()


def test_a_name_cannot_become_a_formula_in_csv(command):
    text = 'param "=A1" = 0.5\nsystem s = series(fixed("=A1"))'
    out = command("sweep", "model.rel", "=A1=0..1", "--csv", text=text).out
    assert out.startswith('"\'=A1",reliability')


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sweep", "life"], "cannot read the range life"),
        (["sweep", "life=5"], "cannot read the range of life"),
        (["sweep", "lief=1..5"], "did you mean life"),
        (["sweep", "life=1..5 y"], "could be in y"),
        (["sweep", "life=5..5"], "starts where it ends"),
        (["sweep", "life=0..5"], "greater than 0"),
        (["sweep", "life=0..5", "--log"], "above 0"),
        (["sweep", "life=1..5", "--measure", "mtbf"], "not a measure"),
        (["sweep", "life=1..5", "--points", "1000000000"], "more points than the limit"),
        (["sweep", "life=1..5", "--set", "life=3"], "both swept and set"),
        (["simulate", "--missions", "0.5"], "whole number"),
        (["simulate", "--missions", "1e11"], "the limit"),
        (["simulate", "--seed", "-1"], "0 or more"),
        (["simulate", "--confidence", "95"], "did you mean 95%"),
    ],
)
def test_bad_requests(command, arguments, message):
    finished = command(arguments[0], "model.rel", *arguments[1:], text=TEXT)
    assert finished.status == 2
    assert message in finished.err


def test_a_mission_of_too_many_events_is_refused():
    model = relmodel.loads("element u = exponential(mtbf = 1) with mttr = 1 system s = series(u)")
    (warning, *_) = model.simulate(1e12, missions=100, budget=1).warnings
    assert "so many events that too few of them fit in the budget" in warning


def test_missions_that_are_much_work_are_fewer_and_say_so():
    life = "weibull(shape = 2, scale = 1) with dormant = 0.3, mttr = 0.01"
    model = relmodel.loads(f"element v = {life}\nsystem s = standby(5 * v)")
    result = model.simulate(30, missions=1_000_000, budget=0.01)
    assert 20 <= result.missions_with_repair < result.missions < 5_000
    assert f"{result.missions:,} are run in place of 1,000,000" in result.warnings[0]


def test_a_mean_that_is_made_by_lives_too_rare_to_draw_is_left_out():
    """One life in a million is a billion times as long, so the true MTTF is about 1,001."""
    life = "mixture(0.999999: exponential(mtbf = 1), 1e-6: exponential(mtbf = 1e9))"
    result = relmodel.loads(f"mission 1 system s = {life}").simulate(missions=20_000)
    assert result.mttf is None
    assert any("very long lives" in line for line in (*result.warnings, *result.assumptions))
