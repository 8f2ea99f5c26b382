import math
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats
from support import COOLING, close

import relmodel
from relmodel.api.table_options import PartsListOptions
from relmodel.evaluation.plan import Plan
from relmodel.exchange.parts.rows import OPTIONS


@pytest.fixture
def model():
    return relmodel.load(COOLING)


def test_numbers_and_arrays(model):
    assert type(model.reliability(1000)) is float
    assert model.reliability() == model.reliability("1000 h") == model.predict().reliability
    grid = model.reliability([[0, 10], [1000, np.inf]])
    assert grid.tolist() == [[0.999, model.reliability(10)], [close(model.reliability(), 1e-13), 0]]
    assert model.reliability([]).shape == (0,)


@pytest.mark.parametrize("count", [5, 5000])
def test_params_broadcast_and_agree_with_single_values(model, count):
    lives, times = np.linspace(500, 2e4, count), np.array([[10.0], [3000.0]])
    params = {"pump_life": lives}
    fails, hazard = model.unreliability(times, params=params), model.hazard(times, params=params)
    means, aged = model.mttf(params=params), model.reliability(100, age=500, params=params)
    for index in (0, count // 3, count - 1):
        single = model.with_params(pump_life=lives[index])
        assert fails[1, index] == close(single.unreliability(3000), 1e-9)
        assert hazard[0, index] == close(single.hazard(10), 1e-9)
        assert means[index] == close(single.mttf(), 1e-9)
        assert aged[index] == close(single.reliability(100, age=500), 1e-9)


def test_a_sweep_across_a_kink_is_not_smoothed():
    model = relmodel.loads(
        "param start = 1 system s = standby(2 * weibull(shape = 1, scale = 10, location = start))"
    )
    starts = np.linspace(0, 10, 600)
    expected = stats.gamma(2, scale=10).cdf(10 - 2 * starts)
    assert model.unreliability(10, params={"start": starts}) == pytest.approx(
        expected, rel=1e-8, abs=0
    )


def test_the_mission_follows_its_param():
    model = relmodel.loads("param trip = 1 h mission trip system s = exponential(rate = 1)")
    assert model.reliability(params={"trip": [1, 2]}).tolist() == pytest.approx(np.exp([-1, -2]))


def test_with_params_does_not_compile_again(model, monkeypatch):
    before = model.reliability()
    monkeypatch.delattr(Plan, "__init__")
    assert model.with_params(pump_life="2 y").reliability() > before
    assert (model.reliability(), model.params) == (before, {"pump_life": 8000})


def test_a_param_may_count_copies():
    model = relmodel.loads("param n = 2 system s = parallel(n * fixed(0.5))")
    assert [m.reliability() for m in (model, model.with_params(n=3))] == [0.75, 0.875]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda m: m.reliability(-1), "negative"),
        (lambda m: m.reliability([1, math.nan]), "NaN"),
        (lambda m: m.reliability("5 km"), "time"),
        (lambda m: m.reliability(object()), "number"),
        (lambda m: m.reliability([1, 2], params={"pump_life": [1, 2, 3]}), "broadcast"),
        (lambda m: m.reliability(params={"pump_life": [1, -2]}), "greater than 0"),
        (lambda m: m.with_params(pump_lif=1), "did you mean pump_life"),
        (lambda m: m.with_params(pump_life=[1, 2]), "one value"),
        (lambda m: m.predict(block="pmups"), "did you mean pumps"),
        (lambda m: m.life(90), "90%"),
        (lambda m: m.allocate("eqal"), "did you mean equal"),
        (lambda m: m.curve(points=10**9), "limit"),
        (lambda _: relmodel.loads(b"system"), "text"),
        (lambda _: relmodel.loads("system s = exponential(rate = 1)").predict(), "no mission"),
        (lambda _: relmodel.loads("element e = fixed(1)").predict(), "no system"),
    ],
)
def test_bad_calls(model, call, words):
    with pytest.raises(relmodel.RelmodelError, match=words):
        call(model)


def test_immutable_and_picklable(model):
    with pytest.raises(AttributeError):
        model.title = "other"
    for original in (model, model.with_params(pump_life=5), model.allocate().model):
        assert pickle.loads(pickle.dumps(original)).predict() == original.predict()
    assert pickle.loads(pickle.dumps(model.predict())) == model.predict()
    with pytest.raises(relmodel.ModelError) as caught:
        relmodel.loads("system")
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_threads_share_a_model(model):
    def work(index):
        loaded = relmodel.load(COOLING) if index % 2 else model
        return loaded.with_params(pump_life=1000 + index).reliability(), loaded.reliability(index)

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(work, range(32))) == list(map(work, range(32)))


def test_built_from_objects():
    wear = stats.fisk(3, scale=900)
    bus = relmodel.element("bus", 0.99, shared=True, label='The "main" bus')
    cpu = relmodel.element("cpu", wear, duty="50%")
    fan = relmodel.element("fan", "exponential(mtbf = life)  # a guess")
    system = relmodel.series(
        relmodel.parallel(2 * relmodel.series(bus, cpu)), relmodel.kofn(1, fan), name="rack"
    )
    model = relmodel.build(
        system, mission="1000 h", params={"life": "1e4 h"}, targets=["reliability >= 0.8"]
    )
    assert model.reliability() == close(0.99 * (1 - wear.cdf(500) ** 2) * math.exp(-0.1), 1e-12)
    assert model.predict().elements["bus"].label == 'The "main" bus'
    assert pickle.loads(pickle.dumps(model)).check().met
    with pytest.raises(relmodel.RelmodelError, match="no formula"):
        model.formula()


def test_scipy_lives_as_spares():
    model = relmodel.build(relmodel.standby(2 * relmodel.element("unit", stats.uniform(0, 10))))
    assert model.unreliability([4, 16]).tolist() == [close(0.08, 1e-8), close(0.92, 1e-8)]
    assert model.mttf() == close(10, 1e-12)


@pytest.mark.parametrize(
    "life", [stats.poisson(3), stats.norm, stats.norm([1, 2]), stats.expon(scale=-1), None]
)
def test_what_is_not_a_life(life):
    with pytest.raises(relmodel.RelmodelError):
        relmodel.build(relmodel.element("e", life))


def test_prediction_loads_no_heavy_library():
    script = (
        f"import relmodel, sys; relmodel.load({str(COOLING)!r}).predict();"
        "print(*{'sympy', 'scipy', 'matplotlib', 'graphviz', 'oxidd'} & set(sys.modules), end='')"
    )
    finished = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert finished.stdout + finished.stderr == b""


def test_networks_and_negations_from_objects():
    link = relmodel.element("link", 0.9)
    paths = ["in", "--", 1 * link, "--", "out"], ["in", "->", relmodel.failed(link), "->", "out"]
    assert relmodel.build(relmodel.network(*paths)).reliability() == close(0.91, 1e-12)
    with pytest.raises(relmodel.RelmodelError, match="cannot stand in a path"):
        relmodel.build(relmodel.network(["in", "=>", link]))


LINKED = """mission 1 param a = 100 param b = 50 param c = 3 * a
    system s = series(exponential(mtbf = a), exponential(mtbf = b))"""


@pytest.mark.parametrize(
    "call",
    [
        lambda model: model.with_params(a=1000, b="2 * a"),
        lambda model: model.with_params(b="c", a=1000),
        lambda model: model.reliability(params={"a": [1, 2], "b": "2 * a"}),
        lambda model: model.reliability("a", params={"a": [1, 2]}),
        lambda model: model.sweep({"a": "1..2"}, at="c"),
        lambda model: model.sweep({"a": "1..2", "b": "a..2 * a"}),
    ],
)
def test_text_may_not_rest_on_a_param_that_changes_with_it(call):
    with pytest.raises(relmodel.RelmodelError, match="rests on a, which changes too"):
        call(relmodel.loads(LINKED))


def test_text_may_use_its_own_param_and_those_that_stay(command):
    model = relmodel.loads(LINKED)
    assert model.with_params(a="2 * a", c="b").params == {"a": 200, "b": 50, "c": 50}
    assert model.reliability("a", params={"a": 50}) == close(np.exp(-2))
    assert "rests on a" in command("sweep", "model.rel", "a=1..2", "--set", "b=a", text=LINKED).err


def test_an_array_of_params_is_read_as_each_value_would_be():
    model, values = relmodel.loads("param r = 0.9 system s = fixed(r)"), [0.999999999999, 0.5, 1]
    assert model.unreliability(params={"r": values}).tolist() == [close(1e-12), close(0.5), 0]
    assert model.reliability(params={"r": ["90%", 0.5]}).tolist() == [close(0.9), close(0.5)]


@pytest.mark.parametrize(
    "call",
    [
        lambda model: model.reliability([np.timedelta64(1, "D"), 24.0]),
        lambda model: model.reliability(np.ma.array([1, 2], mask=[0, 1])),
        lambda model: model.sweep({"a": (100, 1000)}, points=5),
        lambda model: model.simulate(missions=10.5),
        lambda model: relmodel.build(relmodel.element("a", 0.9), params=[1]),
    ],
)
def test_values_that_would_be_misread_are_refused(call):
    with pytest.raises(relmodel.RelmodelError):
        call(relmodel.loads(LINKED))


def test_the_builder_takes_lists_and_leaves_out_none():
    model = relmodel.build(relmodel.element("a", 0.9, label=None, ratings=[1, 2]), targets=None)
    assert model.predict().elements["a"].label is None


def test_a_simulation_that_saw_no_failure_gives_no_bare_zero():
    model = relmodel.loads(
        "system s = load_sharing(5 * weibull(shape = 2.5, scale = 100), exponent = 1.001)"
    )
    with pytest.raises(relmodel.RelmodelError, match="too few failures"):
        model.unreliability(1e-60)
    assert "too few failures" in model.curve(2e-60, points=3).warnings[-1]
    start, early, late = model.unreliability([0, 1e-60, 80])
    assert (start, np.isnan(early), late) == (0, True, close(1 - model.reliability(80)))


def test_a_sweep_of_a_simulation_gives_no_bare_zero():
    model = relmodel.loads(
        "param life = 100 param other = 1e12 mission 10"
        " element a = weibull(shape = 2.5, scale = life)"
        " system s = series(load_sharing(4 * a, exponent = 1.001), exponential(mtbf = other))"
    )
    short, long = model.unreliability(params={"life": [15, 1e60], "other": 1e300})
    assert (short, np.isnan(long)) == (close(model.unreliability(params={"life": 15}), 1e-9), True)
    short, long = model.unreliability(params={"other": [10, 1e12]})
    assert short == close(1 - math.exp(-1), 1e-4)
    assert long == close(model.unreliability())


def test_hints_suit_the_way_that_the_text_came(tmp_path):
    with pytest.raises(relmodel.RelmodelError, match=r"pass relmodel.samples\(FILE\)"):
        relmodel.stress_strength(20, 'samples("strengths.csv")')
    (tree := tmp_path / "tree.xml").write_text(
        '<opsa-mef><define-gate name="top"><or><basic-event name="a"/></or></define-gate>'
        '<define-basic-event name="a"><float value="5"/></define-basic-event></opsa-mef>'
    )
    with pytest.raises(relmodel.ModelError, match="it lies from 0 to 1"):
        relmodel.load(tree)


@pytest.mark.parametrize("name", ["fit", "growth", "samples"])
def test_a_misspelt_option_is_refused(name):
    words = rf"{name}\(\) got an unexpected keyword argument 'sheat'; did you mean sheet\?"
    with pytest.raises(TypeError, match=words):
        getattr(relmodel, name)([1, 2, 3], sheat=None)


def test_the_typed_options_are_those_that_a_parts_list_reads():
    assert PartsListOptions.__annotations__.keys() == set(OPTIONS)
