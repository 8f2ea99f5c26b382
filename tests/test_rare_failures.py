"""The compiled simulator and its branching missions, against the methods that calculate."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from dependent import rare_model
from simulated import only_simulation
from support import close

import relmodel
from relmodel.dynamic.simulation.life_tables import life_table
from relmodel.life.curve import Times

FIGURES = {"steady_state": "unavailability", "point": "point_unavailability", "mean": "pfd"}
RARITIES = 1, 30, 1000, 100_000
ROUGH = {"precision": "4%", "budget": 1}


def simulated(text, **options):
    return relmodel.loads(text).with_sampling(**(ROUGH | options))


def assert_agrees(result, exact):
    for name, field in FIGURES.items():
        if (accuracy := result.accuracy.get(name)) and accuracy.method == "simulated":
            value, truth = getattr(result, field), getattr(exact, field)
            if accuracy.upper_bound:
                assert truth <= value
            else:
                assert abs(value - truth) <= 4 * accuracy.standard_error + 1e-8 * truth, name


@pytest.mark.parametrize(
    "life",
    [
        "weibull(shape = 0.4, scale = 3)",
        "weibull(shape = 2, scale = 3, location = 1)",
        "weibull(shape = 3, scale = 2) with age = 1",
        "lognormal(median = 2, sigma = 1.5)",
        "normal(mean = 100, sd = 0.01)",
        "gamma(shape = 7, scale = 0.1) with duty = 0.3",
        "mixture(0.3: exponential(rate = 5), 0.7: normal(mean = 40, sd = 1))",
    ],
)
def test_a_table_holds_the_cumulative_hazard_of_its_life(life):
    study = relmodel.loads(f"element u = {life} system s = series(u)")._instance.study()
    curve, levels = study.evaluator.curve(study.root), np.geomspace(1e-8, 30, 997)
    table = life_table(curve)
    with np.errstate(all="ignore"):
        assert curve.at(Times(table.times(levels))).cumulative_hazard == pytest.approx(levels, 2e-4)
    assert not table.has_atoms


def test_a_table_of_samples_gives_just_those_values():
    study = relmodel.loads("system s = samples([0.3, 0.3, 7, 11])")._instance.study()
    table = life_table(study.evaluator.curve(study.root))
    assert table.times(-np.log([0.99, 0.51, 0.49, 0.26, 0.24, 1e-9])).tolist() == [
        *(0.3, 0.3, 7, 7, 11, 11)
    ]
    assert table.has_atoms


@pytest.mark.parametrize("seed", range(24))
def test_random_groups_fail_as_their_chains_do_however_rarely(seed):
    text = rare_model(seed, RARITIES[seed % 4])
    exact = relmodel.loads(text).unreliability()
    result = simulated(text).simulate()
    assert result.one_sided == (exact == 0)
    assert result.one_sided or abs(result.unreliability - exact) < 4 * result.standard_error
    with only_simulation():
        verdict = simulated(text + "\ntarget unreliability <= 1").check().targets[0]
    assert abs(verdict.predicted - exact) <= 4 * (verdict.standard_error or 0) + 1e-8 * exact


# Seed 112 has a common cause that has no meaning with repair.
@pytest.mark.parametrize("seed", [*range(100, 112), *range(113, 125)])
def test_random_repaired_groups_are_down_as_their_chains_are(seed):
    repair = "mttr = 0.02" if seed % 3 else "mttr = 0.02, test_interval = 0.25"
    text = rare_model(seed, RARITIES[seed % 4], repair)
    exact = relmodel.loads(text).availability()
    assert exact.method != "simulated"
    with only_simulation():
        assert_agrees(simulated(text).availability(), exact)


FANS = "mission 1 element fan = weibull(shape = 2, scale = 10) system s = load_sharing(4 * fan)"


def test_one_sample_gives_the_whole_curve_and_its_hazard():
    exact = relmodel.loads(FANS).curve(to=12, points=25)
    with only_simulation():
        model = relmodel.loads(FANS)
        curve, result = model.curve(to=12, points=25), model.predict()
    assert exact.unreliability[1] < 2e-9
    assert (abs(curve.unreliability - exact.unreliability) <= 4 * curve.standard_error)[1:].all()
    assert (curve.standard_error < 0.15 * exact.unreliability)[1:].all()
    assert (np.diff(curve.unreliability) > 0).all()
    assert curve.hazard[1:] == pytest.approx(exact.hazard[1:], rel=0.3)
    assert result.standard_error < 0.0101 * result.unreliability
    assert abs(result.hazard - exact.hazard[2]) < 4 * result.hazard_standard_error
    assert result.hazard_standard_error < 0.1 * result.hazard


def test_a_way_to_fail_that_is_rare_from_the_start_is_not_lost():
    """Five starts that each seldom fail make nearly all of Q, and wear next to none of it."""
    life = "mixture(1e-3: fixed(0), 0.999: weibull(shape = 3, scale = 1e4))"
    text = f"mission 1 element u = {life} system s = load_sharing(5 * u, exponent = 2)"
    result = simulated(text).predict()
    assert result.method == "simulated"
    assert abs(result.unreliability - 1e-15) < 4 * result.standard_error < 2e-16


def test_a_chance_far_below_the_rounding_of_r_has_its_error():
    with only_simulation():
        result = simulated(FANS).predict(1e-3)
    exact = relmodel.loads(FANS).unreliability(1e-3)
    assert abs(result.unreliability - exact) < 4 * result.standard_error < 0.2 * exact < 1e-30


PLANT = """
mission 4
element pump = exponential(mtbf = 3) with mttr = 0.01
element valve = weibull(shape = 2, scale = 9) with test_interval = 0.5, mttr = 0.01
element engine = exponential(mtbf = 2) with mttr = 0.02, dormant = 0.2, test_interval = 0.25
element grid = exponential(mtbf = 1) with mttr = 0.005
block line = standby(3 * pump, need = 2, switch = 0.9)
"""


@pytest.mark.parametrize(
    "system",
    [
        "parallel(3 * line)",
        "series(line, parallel(2 * valve))",
        # The saw teeth of the group and of the valve rise together.
        "parallel(standby(grid, engine), valve)",
        "parallel(2 * standby(grid, engine))",
    ],
)
def test_the_rest_is_calculated_around_a_simulated_cluster(system):
    text = f"{PLANT}system s = {system}"
    exact = relmodel.loads(text).availability()
    with only_simulation():
        result = relmodel.loads(text).availability(precision="2%")
    assert_agrees(result, exact)
    assert result.accuracy["mean"].standard_error < 0.022 * result.pfd
    assert abs(result.frequency - exact.frequency) < 4 * result.accuracy["frequency"].standard_error
    assert any("The rest is calculated" in note for note in result.assumptions)


def test_waves_that_bins_would_blur_are_simulated_as_a_whole():
    lives = "mission 3.5 element u = normal(mean = 1, sd = 0.003) with mttr = 0.01, dormant = 1\n"
    exact = relmodel.loads(lives + "system s = parallel(4 * u)").availability()
    result = simulated(lives + "system s = parallel(2 * standby(2 * u))").availability()
    assert (
        abs(result.pfd - exact.pfd) < 4 * result.accuracy["mean"].standard_error < 0.2 * exact.pfd
    )
    assert any("all of s is simulated" in note for note in result.assumptions)


WORN = """
mission 2
element pump = weibull(shape = 1.8, scale = 3) with repair = lognormal(median = 0.003, sigma = 0.7)
system s = standby(3 * pump)
"""


def test_a_seed_gives_the_same_digits_on_any_number_of_cores(monkeypatch):
    def figures(executor=None):
        model = simulated(WORN, precision="3%", seed=5)
        return model.availability().to_dict(), model.simulate(executor=executor).to_dict()

    monkeypatch.setattr("relmodel.dynamic.simulation.batches._SHARED", 0)
    with ThreadPoolExecutor(3) as executor:
        shared = figures(executor)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: {0}, raising=False)
    assert figures() == shared
    assert simulated(WORN, precision="3%", seed=6).availability().pfd != shared[0]["pfd"]


def test_a_budget_that_runs_out_is_reported():
    model = simulated(WORN, precision="0.01%", budget=0.05)
    assert any("budget of 0.05 s was spent" in line for line in model.availability().warnings)
    with only_simulation():
        result = simulated(FANS, precision="0.01%", budget=0.05).predict()
    assert any("budget of 0.05 s was spent" in line for line in result.warnings)


def test_a_count_of_missions_is_just_counted():
    model = relmodel.loads(FANS)
    counted, resolved = model.simulate(missions=1000), model.simulate(precision="3%")
    assert (counted.one_sided, resolved.one_sided, resolved.failures) == (True, False, 0)
    assert resolved.lower < resolved.reliability < resolved.upper
    assert resolved.unreliability == close(model.unreliability(), 4 * 0.03)


def test_rules_that_go_round_in_a_circle_are_refused():
    model = relmodel.loads(
        "mission 100 element a, b, x, c = weibull(shape = 2, scale = 10) with mttr = 2"
        " system s = standby(series(standby(a, x), standby(b, x)), c)"
    )
    with pytest.raises(relmodel.RelmodelError, match="taken back and fail again for ever"):
        model.availability()


def test_a_network_inside_a_group_is_played_out():
    text = (
        "mission 1 element a, b, c, d, e, f = exponential(mtbf = 300) with mttr = 0.1"
        " block bridge = network(in -> a -> c -> out, in -> b -> d -> out,"
        " a -- e, b -- e, e -> c, e -> d)"
        " system s = standby(bridge, f)"
    )
    exact = relmodel.loads(text)
    result = simulated(text).simulate()
    assert abs(result.unreliability - exact.unreliability()) < 4 * result.standard_error
    assert math.isclose(1 - result.mean.value, exact.availability().pfd, rel_tol=4 * 0.04)


def test_many_slots_on_one_pool_branch_only_until_the_block_has_failed():
    text = (
        "mission 1 element u = exponential(mtbf = 1e3) block slot = standby(u, x, y)"
        " element x, y = exponential(mtbf = 1e3) with shared = true system s = series(12 * slot)"
    )
    exact = relmodel.loads(text).unreliability()
    with only_simulation():
        verdict = simulated(text + " target unreliability <= 1").check().targets[0]
    assert abs(verdict.predicted - exact) < 4 * verdict.standard_error < 0.2 * exact


def test_a_spare_that_is_called_briefly_has_a_long_run_though_its_own_outages_are_long():
    text = (
        "element grid = exponential(mtbf = 1) with mttr = 4e-4 system s = standby(grid, engine)"
        " element engine = weibull(shape = {}, scale = 0.2) with test_interval = 0.1, mttr = 3e-3"
    )
    result = simulated(text.format("1 + 1e-9")).availability()
    assert result.method == "simulated"
    assert_agrees(result, relmodel.loads(text.format(1)).availability())


def test_a_target_that_cannot_be_judged_does_not_hold_back_a_prediction():
    model = relmodel.loads(
        "mission 1 element u = weibull(shape = 2, scale = 9) with mttr = 0.1"
        " system s = parallel(2 * u) common_cause c = beta(2%, u) target availability >= 0.9"
    )
    result = model.predict()
    assert (result.reliability, result.targets) == (model.reliability(), ())
    assert "the target on availability is NOT JUDGED: c has no meaning" in result.warnings[0]
    with pytest.raises(relmodel.ModelError, match="no meaning with repair"):
        model.check()


def test_what_no_mission_showed_is_never_certain_unless_it_cannot_happen():
    with only_simulation():
        model = simulated(FANS)
        late = model.predict(500)
        assert late.reliability == 0 < late.standard_error
        assert model.curve(to=500, points=2).standard_error[1] > 0
    start = simulated(WORN).availability(0)
    assert (start.point_unavailability, start.accuracy["point"].upper_bound) == (0, False)
