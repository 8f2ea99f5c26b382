"""An allocation takes a simulated cluster as a constant, and meets its targets beyond its noise."""

import math
from itertools import product

import pytest
from support import close

import relmodel

FANS = {"f1": (1.5, 6), "f2": (1.8, 5), "f3": (2.0, 7), "f4": (2.2, 4), "f5": (2.5, 5)}
ELEMENTS = "\n".join(
    f"element {name} = weibull(shape = {shape}, scale = {scale} y)"
    for name, (shape, scale) in FANS.items()
)
# So slight a sharing of load leaves a plain vote, whose figure is known, but it is still simulated.
GROUP = f"load_sharing({', '.join(FANS)}, need = 2, exponent = 1e-9)"
PLANT = f"""
mission 3 y
param goal = 0.9
{ELEMENTS}
block fans = {GROUP}
element pump = weibull(shape = 2, scale = 8 y) with modules = 2, ratings = [2, 3], feasibility = 0.5
element valve = exponential(mtbf = 30 y) with modules = 1, ratings = [2, 1], feasibility = 0.9
element relay = exponential(mtbf = 60 y) with modules = 1, ratings = [1, 1], feasibility = 0.2
block air = series(fans, relay)
system plant = series(air, pump, valve)
target reliability >= goal
""".replace(GROUP, f"{GROUP} with modules = 5, ratings = [1, 1]")


def roughly(text):
    return relmodel.loads(text).with_sampling(precision="8%", budget="300 ms")


def two_of_five(time):
    chances = [math.exp(-((time / scale) ** shape)) for shape, scale in FANS.values()]
    return sum(
        math.prod(r if works else 1 - r for r, works in zip(chances, state, strict=True))
        for state in product((False, True), repeat=5)
        if sum(state) >= 2
    )


@pytest.fixture(scope="module")
def plant():
    model = roughly(PLANT)
    assert model.predict().method == "simulated"
    return model


@pytest.mark.parametrize("method", ["equal", "weighted", "agree", "objectives", "effort", "cost"])
def test_every_method_meets_the_target_by_three_standard_errors(plant, solved, method):
    allocation = plant.allocate(method)
    (aim,) = allocation.targets
    assert (allocation.feasible, aim.binds, aim.method) == (True, True, "simulated")
    assert aim.margin == close(3 * aim.standard_error, 1e-5)
    assert allocation.standard_error == aim.standard_error
    rest = math.prod(allocation.elements[name].reliability for name in ("pump", "valve", "relay"))
    assert 0.9 < rest * two_of_five(3) < 0.9 + 7 * aim.standard_error
    assert {allocation.elements[name].status for name in FANS} == {"simulated"}
    assert {allocation.elements[name].improvement for name in FANS} == {1}
    assert allocation.assumptions[0].startswith("Kept as predicted, since fans can only be")
    assert not solved


def test_the_written_model_passes_its_check(plant, tmp_path):
    plant.allocate(margin="1%").write(path := tmp_path / "allocated.rel")
    assert ELEMENTS in path.read_text()
    assert relmodel.load(path).with_sampling(precision="8%", budget="300 ms").check().met


def test_a_target_out_of_reach_names_the_cluster(plant, solved):
    allocation = plant.with_params(goal=0.99).allocate()
    assert not allocation.feasible
    assert allocation.obstacles == {"fans": 1}
    assert not solved


def test_a_target_inside_the_noise_is_out_of_reach(plant):
    fans = plant.predict().blocks["fans"].reliability
    allocation = plant.with_params(goal=fans - 1e-9).allocate()
    assert (allocation.feasible, allocation.limited_by) == (False, ("fans",))
    assert "too close to tell" in " ".join(allocation.warnings)


def test_a_locked_cluster_in_parallel_needs_no_note_and_one_simulation(solved):
    model = roughly(f"""
        mission 3 y
        {ELEMENTS}
        block fans = {GROUP} with locked = true
        element vent = exponential(mtbf = 5 y)
        system air = parallel(fans, vent)
        target unreliability <= 0.01
        target mttf >= 2 y
    """)
    allocation = model.allocate()
    aim = allocation.targets[0]
    assert aim.predicted + 3 * aim.standard_error == close(0.01, 1e-7)
    assert allocation.elements["vent"].unreliability * (1 - two_of_five(3)) < 0.01
    assert allocation.elements["f1"].status == "locked"
    assert "Kept" not in " ".join(allocation.assumptions)
    assert solved == {"fans": 1}


def test_a_target_on_a_member_may_improve_it_but_not_loosen_it():
    targets = "target reliability >= 0.8 for f4\ntarget reliability >= 0.1 for f3"
    allocation = roughly(f"{PLANT}\n{targets}").allocate()
    assert allocation.feasible
    assert allocation.elements["f4"].reliability == close(0.8, 1e-9)
    assert [allocation.elements[name].status for name in ("f3", "f4")] == ["simulated", "allocated"]
    assert allocation.elements["f3"].improvement == 1


@pytest.mark.parametrize("system", ["series(fans, pumps)", "parallel(fans, pumps)"])
def test_redundancy_is_decided_beside_a_simulated_cluster(system):
    model = roughly(f"""
        mission 3 y
        param goal = 0.5
        {ELEMENTS}
        block fans = {GROUP}
        element pump = fixed(0.7) with cost = 1
        block pumps = choose(pump, max = 6)
        system plant = {system}
        target reliability >= goal
    """)
    fans, pumps = model.reliability(block="fans"), 1 - 0.3**2
    with_two = fans * pumps if system.startswith("series") else 1 - (1 - fans) * (1 - pumps)
    # Two pumps reach this goal, but not by three standard errors.
    allocation = model.with_params(goal=with_two - 1e-9).allocate()
    assert (allocation.feasible, allocation.make_up) == (True, {"pumps": {"pump": 3}})
    assert "one simulation of fans" in " ".join(allocation.assumptions)


def test_a_simulated_candidate_is_refused():
    model = roughly(f"""
        mission 3 y
        {ELEMENTS}
        block fans = {GROUP} with cost = 1
        system air = choose(fans, max = 2)
    """)
    with pytest.raises(relmodel.RelmodelError, match="scatter would decide"):
        model.allocate()


REPAIRED = """
mission 5 y
param goal = 0.998
element p1 = weibull(shape = 1.5, scale = 1 y) with repair = lognormal(median = 4 d, sigma = 0.5)
element p2 = weibull(shape = 2, scale = 0.8 y) with repair = lognormal(median = 5 d, sigma = 0.5)
element p3 = weibull(shape = 2.5, scale = 0.7 y) with repair = lognormal(median = 3 d, sigma = 0.5)
block pumps = standby(p1, p2, p3, need = 2) with dormant = 0.2
element valve = exponential(mtbf = 2 y) with mttr = 3 d
system plant = series(pumps, valve)
target availability >= goal
"""


@pytest.mark.parametrize("vary", ["mtbf", "mttr"])
def test_an_availability_is_allocated_around_a_simulated_cluster(vary, tmp_path):
    allocation = roughly(REPAIRED).allocate(vary=vary)
    (aim,) = allocation.targets
    assert (allocation.feasible, aim.method, aim.binds) == (True, "simulated", True)
    assert aim.margin >= 3 * aim.standard_error
    assert [allocation.elements[name].status for name in ("p1", "valve")] == [
        "simulated",
        "allocated",
    ]
    allocation.write(path := tmp_path / "allocated.rel")
    assert relmodel.load(path).with_sampling(precision="8%", budget="300 ms").check().met


def test_an_availability_out_of_reach_names_the_cluster():
    allocation = roughly(REPAIRED).with_params(goal=0.99999).allocate()
    assert (allocation.feasible, allocation.limited_by) == (False, ("pumps",))


def test_a_block_that_is_simulated_whole_is_refused():
    text = REPAIRED.replace("weibull(shape = 1.5, scale = 1 y)", "normal(mean = 1 y, sd = 2 d)")
    with pytest.raises(relmodel.ModelError, match="can only be simulated as a whole"):
        roughly(text.replace("availability >= goal", "pfd <= 0.002")).allocate()


def test_an_availability_does_not_depend_on_what_was_asked_before():
    model = roughly(REPAIRED)
    model.availability(block="pumps")
    assert model.check() == roughly(REPAIRED).check()


RINGS = """
mission 10 y
param life = 30 y
param wait = 10%
param bus_life = 90 y
element tube = weibull(shape = 2, scale = life)
element cell = weibull(shape = 3, scale = 20 y) with dormant = 20%
element bus = exponential(mtbf = bus_life)
block spares = standby(2 * tube) with dormant = wait
block cells = standby(2 * cell) with locked = true
system craft = series(spares, cells, bus)
target reliability >= 0.95
"""


@pytest.mark.parametrize("method", ["weighted", "effort", "cost"])
def test_a_locked_numerical_group_is_solved_once(solved, method):
    assert relmodel.loads(RINGS).allocate(method).reliability == close(0.95, 1e-8)
    assert solved["cells"] == 1


@pytest.mark.parametrize(
    ("name", "value", "again"),
    [("life", "40 y", {"spares": 1}), ("wait", "30%", {"spares": 1}), ("bus_life", "9 y", {})],
)
def test_a_solution_is_reused_just_where_its_numbers_are_the_same(solved, name, value, again):
    model = relmodel.loads(RINGS)
    afresh = relmodel.loads(RINGS).with_params(**{name: value}).reliability()
    assert model.reliability() != afresh
    solved.clear()
    assert model.with_params(**{name: value}).reliability() == afresh
    assert solved == again
