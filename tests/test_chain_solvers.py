"""Groups that are Markov chains: large ones, those with proof tests, and those of whole sweeps.

A hot standby group with a perfect switch is a plain vote, whose closed forms use no chain.
"""

import mpmath
import numpy as np
import pytest
from support import close

import relmodel
from relmodel.dynamic import chain_cache
from relmodel.dynamic.assembly import PartOutput
from relmodel.dynamic.attempts import chains
from relmodel.dynamic.problems import RepairedCluster

FIGURES = "unavailability", "point_unavailability", "pfd", "frequency"


def hot_group_and_vote(attributes, need, mission="20 y", beside=""):
    """Return two models with the same members, each of which has its own rate and attributes."""
    elements = "".join(
        f"element u{n} = exponential(rate = {n + 2} * 1e-5 /h) with dormant = 1{more}\n"
        for n, more in enumerate(attributes)
    )
    members = ", ".join(f"u{n}" for n in range(len(attributes)))
    blocks = f"standby({members}, need = {need})", f"kofn({need}, {members})"
    other = "element other = exponential(rate = 1e-6 /h) with test_interval = 450 h\n"
    text = f"mission {mission} param unused = 0\n{elements}{other}system s = series({{}}{beside})"
    return [relmodel.loads(text.format(block)) for block in blocks]


def assert_same_availability(group, vote, at=None):
    ours, theirs = group.availability(at), vote.availability(at)
    assert ours.method != "simulated"
    for name in FIGURES:
        is_exact = name == "point_unavailability" and ours.accuracy["point"].method == "exact"
        assert getattr(ours, name) == close(getattr(theirs, name), 1e-12 if is_exact else 1e-8)


@pytest.mark.parametrize("members", [8, 11])
def test_repairs_of_minutes_and_of_months_over_twenty_years(members):
    repairs = [f", mttr = {5 * 3**n} min" for n in range(members)]
    assert_same_availability(*hot_group_and_vote(repairs, members - 3))


def test_a_large_group_that_is_partly_repaired():
    repairs = [f", mttr = {n} h" if n % 4 else "" for n in range(11)]
    assert_same_availability(*hot_group_and_vote(repairs, 7, "5 y"))


@pytest.mark.parametrize(("members", "method"), [(9, "exact"), (12, "numerical")])
def test_a_large_group_without_repair(members, method):
    group, vote = hot_group_and_vote([""] * members, 3, "1 h")
    ours, theirs = group.predict(), vote.predict()
    assert ours.method == method
    assert (ours.unreliability, ours.hazard) == (close(theirs.unreliability), close(theirs.hazard))
    assert ours.mttf == close(theirs.mttf, 1e-8)
    assert group.reliability("3e6 h") == close(
        vote.reliability("3e6 h"), 1e-12 if members < 10 else 1e-8
    )


def test_a_chain_that_cannot_be_followed_so_far_is_refused_by_name(monkeypatch):
    monkeypatch.setattr("relmodel.numerics.markov.transient._MOST_STRETCHES", 0)
    group, _ = hot_group_and_vote([""] * 12, 3, "1 h")
    with pytest.raises(relmodel.RelmodelError, match=r"Markov chain of standby.* too stiff"):
        group.reliability(3e6)


TESTED = {
    "together": [", test_interval = 730 h, mttr = 18 h", ", test_interval = 730 h, mttr = 2 h"],
    "mended at once": [", test_interval = 1 y", ", test_interval = 0.5 y", ", mttr = 9 h"],
    "staggered": [
        ", test_interval = 300 h, first_test = 0 h, mttr = 400 h",
        ", test_interval = 700 h, first_test = 2450 h, mttr = 8 h",
    ],
    "one never repaired": [", test_interval = 1000 h, mttr = 5 h", "", ", test_interval = 250 h"],
}


@pytest.mark.parametrize("name", TESTED)
@pytest.mark.parametrize("is_large", [False, True])
def test_proof_tests_in_a_group(name, is_large, monkeypatch):
    if is_large:
        monkeypatch.setattr(chains, "_LITTLE_WORK", 0)
    group, vote = hot_group_and_vote(TESTED[name], 1, "2 y")
    assert_same_availability(group, vote)
    assert_same_availability(group, vote, at="2100 h")


def test_a_tested_group_beside_an_element_that_is_tested_at_other_times():
    assert_same_availability(*hot_group_and_vote(TESTED["staggered"], 1, "1 y", ", other"))


def test_a_cold_spare_that_is_tested_behind_a_switch():
    """The pump is repaired at once when found, and the spare only ages while it stands in."""
    model = relmodel.loads("""
        element pump = exponential(rate = 2e-4 /h) with test_interval = 500 h
        element spare = exponential(rate = 7e-4 /h) with mttr = 40 h
        system s = standby(pump, spare, switch = 0.9)""")
    pump, spare, mend, good = map(mpmath.mpf, ("2e-4", "7e-4", "0.025", "0.9"))
    # Both up; on the spare; stuck with the spare up; both down; the spare alone down.
    rates = mpmath.matrix(6)
    rates[0, 1], rates[0, 2], rates[1, 3] = pump * good, pump * (1 - good), spare
    rates[3, 1], rates[4, 0], rates[4, 3] = mend, mend, pump
    for state in range(5):
        rates[state, state] = -mpmath.fsum(rates[state, :])
    rates[2, 5] = rates[3, 5] = 1  # The last column adds up the time down.
    test, chances = mpmath.matrix(6), mpmath.matrix([[1, 0, 0, 0, 0, 0]])
    test[0, 0] = test[1, 0] = test[2, 0] = test[3, 4] = test[4, 4] = 1
    interval = mpmath.expm(rates * 500)
    later = chances * (interval * test) ** 3 * mpmath.expm(rates * 120)
    steady = chances * (interval * test) ** 64 * interval
    figures = model.availability(at="1620 h")
    assert figures.point_unavailability == close(later[2] + later[3])
    assert figures.unavailability == close(steady[5] / 500, 1e-9)


def test_tests_that_never_repeat_still_give_the_mission():
    tested = [f", test_interval = {hours} h, mttr = 5 h" for hours in (701.3, 997, 8766)]
    group, vote = (model.sweep for model in hot_group_and_vote(tested, 2, "3 y"))
    ours, theirs = (sweep({"unused": [0]}, "pfd").values[0] for sweep in (group, vote))
    assert ours == close(theirs, 1e-8)
    with pytest.raises(relmodel.RelmodelError, match=r"do not repeat|more proof tests"):
        group({"unused": [0]}, "unavailability")


def test_a_chain_is_not_used_where_a_test_can_itself_cause_a_failure(monkeypatch):
    """The flows would leave such failures out of the frequency."""
    model = relmodel.loads("""
        element pump = exponential(rate = 1e-3 /h) with test_interval = 100 h
        system s = standby(2 * pump)""")
    problem = RepairedCluster(model._instance.study().evaluator.cluster(("s",)), [PartOutput("s")])
    chain = chains.chain_with_repair(problem).matrices.chain
    down = chain.rows.tolist().index(1 + chain.patterns.index((False,)))
    jump = chain.jumps[0]
    harmful = jump._replace(targets=np.where(jump.sources == down, jump.targets, down))
    monkeypatch.setattr(chains, "cached_chain", lambda *_: chain._replace(jumps=(harmful,)))
    assert chains.chain_with_repair(problem) is None


RING = """mission 130000 h
    param rate = 2e-6 /h  param idle = 0.1  param good = 0.999  param load = 1  param start = 0.99
    element tube = exponential(rate = rate) with dormant = idle
    element fan = exponential(mtbf = 1e5 h) with dormant = exponential(rate = rate / 7)
    element diesel = mixture(start: exponential(rate = rate), 1 - start: fixed(0))
    element a, b, spare = exponential(rate = 3 * rate)
    element bus = weibull(shape = 2, scale = 1 / rate)
"""
SYSTEMS = {
    "ring": "standby(12 * tube, need = 8, switch = good)",
    "modules": "standby(fan, series(a, b), fixed(start), diesel, switch = good)",
    "load": "series(bus, load_sharing(3 * tube, fan, need = 2, exponent = load))",
    "coupled": "parallel(series(bus, standby(a, spare, switch = good)), standby(b, spare, fan))",
}
RANGES = {"rate": (1e-9, 1e-4), "idle": (0, 1), "good": (0, 1), "load": (0, 2), "start": (0.5, 1)}


@pytest.mark.parametrize(
    ("name", "param"),
    [
        *((name, "rate") for name in SYSTEMS),
        *(("ring", "idle"), ("ring", "good"), ("load", "load"), ("coupled", "good")),
        *(("modules", "start"), ("modules", "good")),
    ],
)
def test_an_array_of_values_gives_what_each_gives_alone(name, param):
    model = relmodel.loads(f"{RING}system s = {SYSTEMS[name]}")
    values, times = np.linspace(*RANGES[param], 40), np.geomspace(10, 2e5, 40)
    together = [
        model.unreliability(times, params={param: values}),
        model.hazard(times, params={param: values}),
        model.mttf(params={param: values}),
    ]
    for n in (0, 17, 39):
        alone = model.with_params(**{param: values[n]})
        assert together[0][n] == close(alone.unreliability(times[n]))
        assert together[1][n] == close(alone.hazard(times[n]), 1e-11)
        assert together[2][n] == close(alone.mttf(), 1e-8)


def test_a_grid_of_many_times_and_a_few_values():
    model = relmodel.loads(f"{RING}system s = {SYSTEMS['ring']}")
    times, rates = np.linspace(1, 1e6, 3000), np.array([3e-6, 1e-9, 1e-6])
    grid = model.hazard(times[:, None], params={"rate": rates})
    for column, rate in zip(grid.T, rates, strict=True):
        np.testing.assert_allclose(column, model.with_params(rate=rate).hazard(times), rtol=1e-12)


@pytest.mark.parametrize(
    ("measure", "at"),
    [("unavailability", None), ("availability", 30), ("unreliability", None), ("mttf", None)],
)
def test_a_long_sweep_gives_what_a_short_one_does(measure, at, monkeypatch):
    model = relmodel.loads("""mission 900 h  param repair = 8 h  param good = 0.9
        element pump = exponential(mtbf = 2000 h) with mttr = repair, dormant = 0.1
        element valve = exponential(mtbf = 9000 h) with mttr = repair / 2
        block pumps = standby(3 * pump, need = 2, switch = good)
        system s = series(pumps, valve)""")
    ranges = {"repair": list(range(1, 21)), "good": [0.5, 1]}
    block = "pumps" if measure == "mttf" else None
    short = model.sweep({**ranges, "repair": [1, 20]}, measure, at=at, block=block)
    monkeypatch.delattr("relmodel.analysis.sweep.measured")  # No point is to be taken by itself.
    long = model.sweep(ranges, measure, at=at, block=block)
    assert (long.method, long.time) == (short.method, short.time)
    np.testing.assert_allclose(long.values[[0, -1]], short.values, rtol=1e-12)


def test_a_rate_of_zero_among_the_values():
    model = relmodel.loads("""param rate = 1 /h
        element first = exponential(rate = 2 /h)
        element spare = exponential(rate = rate) with dormant = 0.5
        system s = standby(first, spare)""")
    rates = np.arange(40.0)
    means = model.mttf(params={"rate": rates})
    assert means[0] == np.inf
    np.testing.assert_allclose(means[1:], 0.5 + 2 / (2 + rates[1:] / 2) / rates[1:], rtol=1e-12)


def test_other_values_and_like_groups_search_for_no_more_states(monkeypatch):
    searches, search = [], chain_cache.find_chain
    monkeypatch.setattr(chain_cache, "find_chain", lambda *a: searches.append(a) or search(*a))
    rings = "".join(f"block ring{n} = {SYSTEMS['ring']}\n" for n in range(3))
    model = relmodel.loads(f"{RING}{rings}system s = series(ring0, ring1, ring2)")
    for rate in (1e-6, 2e-6):
        model.with_params(rate=rate).reliability()
    assert len(searches) == 1


def plants(count, block, repair=""):
    """Each plant has two groups that share a spare, and all the plants hang on one bus."""
    lines = [f"mission 1000 h element bus = exponential(rate = 1e-5 /h){repair}"]
    for n in range(count):
        lines.append(f"element a{n}, b{n}, c{n} = exponential(rate = 1e-3 /h){repair}")
        groups = f"standby(a{n}, c{n}), standby(b{n}, c{n})"
        lines.append(f"block p{n} = {block.format(groups)}")
    members = ", ".join(f"p{n}" for n in range(count))
    return relmodel.loads("\n".join([*lines, f"system s = parallel({members})"]))


@pytest.mark.parametrize("block", ["series(bus, {})", "series(bus, parallel({}))"])
def test_many_clusters_on_one_bus_are_not_taken_in_every_combination(block):
    one, many = plants(1, block).predict(), plants(12, block).predict()
    bus = np.exp(-0.01)
    fails, density = 1 - one.reliability / bus, (one.hazard - 1e-5) * one.reliability / bus
    assert many.reliability == close(bus * (1 - fails**12))
    assert many.hazard == close(1e-5 + 12 * fails**11 * density / (1 - fails**12), 1e-11)


def test_a_pool_of_spares_for_many_groups_has_few_states():
    units = ", ".join(f"u{n}" for n in range(24))
    slots = ", ".join(f"standby(u{n}, x, y)" for n in range(24))
    model = relmodel.loads(
        f"element {units}, x, y = exponential(rate = 1 /h) system s = kofn(22, {slots})"
    )
    # Two failures take the spares, and three more leave too few.
    assert model.mttf() == close(3 / 24 + 1 / 23 + 1 / 22)
