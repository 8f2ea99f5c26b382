"""The options that say how far a simulation goes reach every place that simulates."""

import pickle

import pytest

import relmodel
from relmodel.analysis.confidence.sources import UncertainModel
from relmodel.cli.application import application, run
from relmodel.support.sampling import Sampling

PLANT = """
mission 2 y
param life = 9 y
element pump = exponential(mtbf = life)
element seal = tested(trials = 50, failures = 1)
element unknown = fixed(1)
system plant = series(pump, seal, unknown)
target reliability >= 0.7 confidence 80%
"""


def sampling_of(model):
    return model._instance.setting.sampling


@pytest.mark.parametrize(
    ("budget", "seconds"), [("30 s", 30), (30, 30), ("45", 45), ("2 min", 120), ("500 ms", 0.5)]
)
def test_a_budget_is_in_seconds_whatever_the_unit_of_the_model(budget, seconds):
    for text in (PLANT, "mission 100 cycles\nsystem s = fixed(0.9)"):
        assert sampling_of(relmodel.loads(text).with_sampling(budget=budget)).budget == seconds


def test_what_is_left_out_stays_as_it_is():
    model = relmodel.loads(PLANT)
    changed = model.with_sampling(precision="2%").with_sampling(seed=7).with_sampling(budget=3)
    assert sampling_of(changed) == Sampling(0.02, 3, 7, is_budget_given=True)
    assert sampling_of(changed.with_sampling(precision="1%")).budget == 3
    assert sampling_of(model.with_sampling(precision="1%")).budget == 30
    assert sampling_of(model) == Sampling()
    assert changed.predict().to_dict() == model.predict().to_dict()


@pytest.mark.parametrize(
    ("options", "message", "hint"),
    [
        ({"precision": 0}, "from 0.0001% to 50%, not 0", 'precision="2%"'),
        ({"precision": "-1%"}, "not -1%", 'precision="2%"'),
        ({"precision": "2"}, "not 2", "did you mean 2%?"),
        ({"precision": "200%"}, "not 200%", 'precision="2%"'),
        ({"budget": 0}, "above 0", 'budget="30 s"'),
        ({"budget": "-3 s"}, "not -3 s", 'budget="30 s"'),
        ({"budget": "2 y"}, "at most a day", "the computer may work"),
        ({"seed": -1}, "whole number", "seed=7"),
        ({"seed": 1.5}, "whole number", "seed=7"),
    ],
)
def test_a_bad_value_is_refused_with_a_hint(options, message, hint):
    with pytest.raises(relmodel.RelmodelError) as refusal:
        relmodel.loads(PLANT).with_sampling(**options)
    assert message in refusal.value.message
    assert hint in refusal.value.hint


def test_the_options_survive_each_rebuilding_of_a_model():
    model = relmodel.loads(PLANT).with_sampling(precision="3%", budget=4, seed=5)
    instance = model._instance
    others = [
        model.with_params(life="8 y")._instance,
        model.with_memory_limit("1 GB")._instance,
        pickle.loads(pickle.dumps(model))._instance,
        model.allocate("equal").model._instance,
        UncertainModel(instance, instance.graph(), with_repair=False).instance,
    ]
    for other in others:
        assert other.setting.sampling == Sampling(0.03, 4, 5, is_budget_given=True)
        assert other.precision == 0.03


def test_a_time_moves_the_precision_only_if_one_was_asked_for():
    model = relmodel.loads(PLANT)
    assert sampling_of(model.with_sampling(budget=5).allocate(at="1 y").model).time is None
    assert sampling_of(model.with_sampling(precision="1%").allocate(at="1 y").model).time == 1


def test_every_command_on_a_model_takes_the_options():
    commands = [*application.commands.values(), *application.commands["plan"].commands.values()]
    flags = [{flag for option in command.params for flag in option.opts} for command in commands]
    on_a_model = [each for each in flags if "--set" in each]
    assert len(on_a_model) > 15
    assert all({"--precision", "--budget", "--seed"} <= each for each in on_a_model)


def test_a_command_names_its_own_flag(tmp_path, capsys):
    (path := tmp_path / "plant.rel").write_text(PLANT)
    assert run(["check", str(path), "--budget", "1 y"]) == 2
    assert '--budget "30 s"' in capsys.readouterr().err


def test_the_seed_reaches_the_scatter_of_an_estimate():
    model = relmodel.loads(
        "system bolt = stress_strength(stress = 25, strength = normal(mean = 40, sd = 3))"
    )
    first, second = (model.with_sampling(seed=n).robustness(sample_size=[10]) for n in (1, 2))
    (one,), (other,) = first.elements.values(), second.elements.values()
    assert one.scatter != other.scatter
    assert "with the seed 2" in " ".join(second.assumptions)


COPIES = """
mission 4 y
element f1 = weibull(shape = 1.5, scale = 6 y)
element f2 = weibull(shape = 1.8, scale = 5 y)
element f3 = weibull(shape = 2.0, scale = 7 y)
element f4 = weibull(shape = 2.2, scale = 4 y)
element f5 = weibull(shape = 2.5, scale = 5 y)
block fans = load_sharing(f1, f2, f3, f4, f5, need = 2, exponent = 1)
system air = parallel(8 * fans)
target unreliability <= 1e-2 at 3 y
"""


def test_copies_in_parallel_reach_the_precision_of_the_system():
    model = relmodel.loads(COPIES).with_sampling(precision="25%")
    prediction = model.predict()
    (verdict,) = prediction.targets
    assert 0 < prediction.standard_error <= 0.25 * prediction.unreliability
    assert 0 < verdict.standard_error <= 0.25 * verdict.predicted
    assert model.unreliability() == prediction.unreliability
    assert "asked for" not in " ".join(prediction.warnings)


def test_a_precision_that_the_budget_does_not_reach_is_warned_of():
    prediction = relmodel.loads(COPIES).predict(precision="0.01%", budget="50 ms")
    short = [warning for warning in prediction.warnings if "where 0.01% was asked for" in warning]
    assert [warning.split()[1] for warning in short] == ["target", "unreliability"]


def test_a_spent_budget_is_warned_of_by_check_and_allocate():
    model = relmodel.loads(COPIES).with_sampling(budget="20 ms")
    for result in (model.check(), model.allocate()):
        assert "the budget of 0.02 s was spent" in " ".join(result.warnings)
