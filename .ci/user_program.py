"""A user's program that makes every public call. CI runs it and checks it with `mypy --strict`.

It reads cooling_loop.rel, pumps.csv and parts.csv from the folder that it runs in.
"""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, assert_type

import numpy as np
from numpy.typing import ArrayLike, NDArray

import relmodel
from relmodel import Model, Part

Array: TypeAlias = NDArray[np.float64]


def is_float(value: object) -> None:
    assert type(value) is float


def is_array(value: object) -> None:
    assert isinstance(value, np.ndarray)


def bare_figures(model: Model, unknown: ArrayLike) -> None:
    times = np.linspace(0, 1000, 3)
    single, several = {"pump_life": "2 y"}, {"pump_life": [5e3, 1e4]}
    is_float(assert_type(model.reliability(), float))
    is_float(assert_type(model.reliability(100, block="pumps", age="1 wk"), float))
    is_float(assert_type(model.reliability("2 wk", params=single), float))
    is_float(assert_type(model.reliability(np.int64(5), params={}), float))
    is_array(assert_type(model.reliability(times), Array))
    is_array(assert_type(model.reliability(["1 wk", "2 wk"], params=single), Array))
    is_array(assert_type(model.reliability(range(3)), Array))
    is_array(assert_type(model.reliability(params=several), Array))
    is_array(assert_type(model.reliability(100, params={"pump_life": times + 1}), Array))
    assert_type(model.reliability(unknown), float | Array)
    assert_type(model.reliability(params={"pump_life": unknown}), float | Array)
    is_float(assert_type(model.unreliability(1.5), float))
    is_array(assert_type(model.unreliability((1, 2)), Array))
    is_array(assert_type(model.unreliability(params=several), Array))
    assert_type(model.unreliability(unknown), float | Array)
    is_float(assert_type(model.hazard(), float))
    is_array(assert_type(model.hazard(times), Array))
    is_array(assert_type(model.hazard(params=several), Array))
    assert_type(model.hazard(unknown), float | Array)
    is_float(assert_type(model.mttf(), float))
    is_float(assert_type(model.mttf(params=single), float))
    is_array(assert_type(model.mttf(block="pump", params=several), Array))
    assert_type(model.mttf(params={"pump_life": unknown}), float | Array)


def analyses(model: Model) -> list[relmodel.Result]:
    assert_type(model.title, str | None)
    assert_type(model.mission, float | None)
    assert_type(model.time_unit, str)
    assert_type(model.params, dict[str, float])
    assert_type(model.warnings, tuple[relmodel.Diagnostic, ...])
    changed = assert_type(model.with_params(pump_life="2 y").with_memory_limit("1 GB"), Model)
    assert_type(model.with_sampling(precision="2%", budget="30 s", seed=7), Model)
    prediction = assert_type(model.predict("1 wk"), relmodel.Prediction)
    is_float(assert_type(prediction.reliability, float))
    assert_type(prediction.blocks["pumps"].label, str | None)
    assert_type(prediction.targets[0], relmodel.Verdict)
    allocation = assert_type(model.allocate(margin="5%"), relmodel.Allocation[Model])
    is_float(assert_type(allocation.model.reliability(), float))
    allocation.write(Path("allocated.rel"))
    assert "pumps" in model.graph()
    assert "valve" in model.diagram(depth=1).source
    with ThreadPoolExecutor(2) as pool:
        simulation = model.simulate(missions=1000, executor=pool)
    return [
        prediction,
        allocation,
        assert_type(simulation, relmodel.Simulation),
        assert_type(model.check(), relmodel.Check),
        assert_type(model.diff(changed), relmodel.Difference),
        assert_type(model.bounds(block="power"), relmodel.Bounds),
        assert_type(model.life("90%"), relmodel.Lifetime),
        assert_type(model.curve(points=3), relmodel.ReliabilityCurve),
        assert_type(model.sweep({"pump_life": [5e3, 1e4]}), relmodel.Sweep),
        assert_type(model.importance(by="birnbaum"), relmodel.Importance),
        assert_type(model.cutsets(max_order=2), relmodel.MinimalSets),
        assert_type(model.formula(block="power"), relmodel.Formula),
        assert_type(model.compare(), relmodel.Comparison[Model]),
        assert_type(model.plan(units=10), relmodel.ModelPlan),
        assert_type(model.draw("loop.svg"), relmodel.Output),
    ]


def other_models() -> list[relmodel.Result]:
    repaired = relmodel.build(
        relmodel.element("pump", "exponential(mtbf = 1 y)", mttr="1 h"), mission="1 y"
    )
    open_design = relmodel.loads("element e = fixed(0.9) with cost = 1 system s = choose(e)")
    joint = relmodel.build(relmodel.element("bolt", relmodel.overstress(20, 2)))
    return [
        assert_type(repaired.availability(within="2 h"), relmodel.Availability),
        assert_type(repaired.report("repaired.html"), relmodel.Output),
        assert_type(open_design.front(), relmodel.Front),
        assert_type(joint.robustness(), relmodel.Robustness),
        assert_type(relmodel.convert("parts.csv", "parts.rel", decimal="."), relmodel.Conversion),
    ]


def calculators() -> list[relmodel.Result]:
    fit = assert_type(relmodel.fit("pumps.csv", mode="Seal", time_column=2), relmodel.Fit)
    assert_type(fit.life, str)
    strengths = assert_type(relmodel.samples(np.array([31.0, 29, 34])), relmodel.Distribution)
    flawed = relmodel.contaminated("normal(mean = 39, sd = 3)", "1%", shift=-4)
    return [
        fit,
        assert_type(flawed, relmodel.Distribution),
        assert_type(relmodel.stress_strength(30, strengths), relmodel.Interference),
        assert_type(relmodel.stress_strength([20, 25], flawed), relmodel.Interference),
        assert_type(relmodel.growth([10, 40, 110, 250], method="crow"), relmodel.Growth),
        assert_type(relmodel.tested(45, 0, confidence="90%"), relmodel.TrialsBound),
        assert_type(relmodel.life_test("1 y", 2), relmodel.MtbfBound),
        assert_type(relmodel.plan_mtbf(1000, 2000), relmodel.MtbfPlan),
        assert_type(relmodel.plan_trials(0.95), relmodel.TrialsPlan),
        assert_type(relmodel.plan_mean(200, 50), relmodel.MeanPlan),
        assert_type(relmodel.plan_spares(4), relmodel.SparesPlan),
        assert_type(relmodel.plan_growth(900, alpha=0.4, predicted=2500), relmodel.GrowthPlan),
    ]


def built() -> Model:
    def unit(name: str) -> Part:
        return relmodel.element(name, "exponential(mtbf = life)", label=name.title())

    sensor = unit("sensor")
    link = relmodel.element("link", relmodel.tested(45, 1), shared=True)
    system = relmodel.series(
        relmodel.kofn(2, assert_type(3 * sensor, relmodel.Copies)),
        relmodel.standby(2 * unit("pump"), switch=0.9),
        relmodel.load_sharing(unit("fan") * 2, exponent=2),
        relmodel.parallel(unit("lamp"), relmodel.failed(relmodel.element("fuse", 0.9))),
        relmodel.network(["in", "->", link, "->", "out"]),
        name="plant",
    )
    causes = {"heat": (0.1, [sensor])}
    return relmodel.build(system, mission="1 wk", params={"life": "1 y"}, common_causes=causes)


def errors() -> None:
    try:
        relmodel.loads("system s = fixed(99)")
    except relmodel.ModelError as error:
        assert_type(error.diagnostics[0].line, int)
    try:
        relmodel.tested(1, 2)
    except relmodel.RelmodelError as error:
        assert_type(error.hint, str | None)


if TYPE_CHECKING:
    # Each of these is a mistake. Under --strict, an ignore that is not needed is an error.
    relmodel.fit("pumps.csv", sheat="A")  # type: ignore[call-arg]
    relmodel.growth("tests.csv", mode_column=1)  # type: ignore[call-arg]
    relmodel.samples("a.csv", decimal=1)  # type: ignore[arg-type]
    relmodel.element("pump", [1, 2])  # type: ignore[arg-type]
    relmodel.lode("plant.rel")  # type: ignore[attr-defined]

if __name__ == "__main__":
    assert_type(relmodel.__version__, str)
    cooling = assert_type(relmodel.load(Path("cooling_loop.rel")), Model)
    bare_figures(cooling, 100)
    errors()
    assert 0 < built().reliability() < 1
    for result in (*analyses(cooling), *other_models(), *calculators()):
        assert assert_type(result.to_dict(), dict[str, Any])
