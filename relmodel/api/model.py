"""The `Model` class, which is the face of the engine.

A method reads its arguments and hands them to one analysis, and holds no mathematics. It imports
that analysis only when it is called, so that a program pays for no more than it uses.
"""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from relmodel.analysis import lifetime, prediction, reliability_curve
from relmodel.analysis.base.instance import Instance
from relmodel.analysis.precision import refined_for
from relmodel.analysis.targets import check as checking
from relmodel.api.arguments import FilePath, Value
from relmodel.api.measures import BareMeasures
from relmodel.api.sampling import USUAL_MISSIONS, USUAL_SEED, Unstated, with_sampling
from relmodel.model.units import PLAIN
from relmodel.output.diagram.view import PAGE_WIDTH, SHEET_WIDTH, checked_view
from relmodel.static.bdd.memory import Memory
from relmodel.support import collector
from relmodel.support.errors import Diagnostic, RelmodelError
from relmodel.support.files import as_path
from relmodel.support.result import Output

if TYPE_CHECKING:
    from concurrent.futures import Executor

    import graphviz
    import networkx

    from relmodel.allocation.comparison import Comparison
    from relmodel.allocation.redundancy.front import Front
    from relmodel.allocation.request import Request
    from relmodel.allocation.results import Allocation
    from relmodel.analysis.availability.summary import Availability
    from relmodel.analysis.cut_sets.listing import MinimalSets
    from relmodel.analysis.difference.comparison import Difference
    from relmodel.analysis.formula.derivation import Formula
    from relmodel.analysis.importance.measures import Importance
    from relmodel.analysis.reliability_bounds import Bounds
    from relmodel.analysis.robustness.results import Robustness
    from relmodel.analysis.simulation.summary import Simulation
    from relmodel.analysis.sweep import Sweep
    from relmodel.planning.summary import ModelPlan

# With more things than this, the cycle collector would take much of an analysis's time.
_MANY_THINGS = 1_000


class Model(BareMeasures):
    """A checked model of a system, from `load`, `loads` or `build`.

    It is immutable, picklable and thread-safe. Where a time is left out it is the mission, and
    `block` names a block or an element to take as the system. A value is a number in the model's
    unit, or text as in a model, such as "2 y" or "90%".

    The examples of all the methods use this model:

    >>> import relmodel
    >>> model = relmodel.loads('''
    ...     title "Pumping plant"
    ...     mission 1000 h
    ...     param life = 5000 h
    ...     element pump = exponential(mtbf = life) with mttr = 8 h
    ...     element valve = exponential(mtbf = 50000 h) with mttr = 4 h
    ...     block pumps = parallel(2 * pump)
    ...     system plant = series(pumps, valve)
    ...     target reliability >= 0.9
    ... ''')
    >>> round(model.reliability(), 4)
    0.948
    """

    __slots__ = ()

    def __init__(self, instance: Instance) -> None:
        if instance.definitions.system:
            instance.graph()  # A fault in the structure is refused now, not at first use.
        object.__setattr__(self, "_instance", instance)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a model cannot be changed; with_params gives a new one")

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self._instance,)

    def __repr__(self) -> str:
        definitions = self._instance.definitions
        return f"<relmodel.Model {definitions.system or 'library'!r} from {definitions.file!r}>"

    @property
    def title(self) -> str | None:
        """The text of the model's `title` statement, or None.

        >>> model.title
        'Pumping plant'
        """
        return self._instance.definitions.title

    @property
    def mission(self) -> float | None:
        """The length of the mission in the model's unit, or None if it has none.

        >>> model.mission
        1000.0
        """
        return self._instance.mission

    @property
    def time_unit(self) -> str:
        """The unit of every time that is given or returned as a bare number.

        >>> model.time_unit
        'h'
        """
        return self._instance.definitions.units.symbol

    @property
    def params(self) -> dict[str, float]:
        """Each param's value, in the model's units.

        >>> model.params
        {'life': 5000.0}
        """
        return {name: float(value) for name, value in self._instance.setting.exact_values.items()}

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """What is doubtful in the model, though not wrong enough to refuse it.

        >>> doubtful = relmodel.loads("system s = normal(mean = 100 h, sd = 50 h)")
        >>> doubtful.warnings[0].hint
        'a weibull or a lognormal life starts at zero'
        """
        return self._instance.warnings

    def with_params(self, /, **values: Value) -> "Model":
        """Return a model with other values for some params. It shares the compiled structure.

        >>> model.with_params(life="2 y").params
        {'life': 17520.0}
        """
        given = self._overrides(values)
        for name, value in given.items():
            if isinstance(value, np.ndarray):
                hint = "for an array, use reliability(params={...})"
                raise RelmodelError(f"with_params takes one value for {name}", hint)
        return Model(self._instance.with_overrides(given))

    def with_memory_limit(self, size: int | str) -> "Model":
        """Return a model whose decision diagrams may take so many bytes, or a size like "8 GB".

        >>> round(model.with_memory_limit("8 GB").reliability(), 4)
        0.948
        """
        return Model(self._instance.with_memory(Memory.read(size)))

    def with_sampling(
        self,
        *,
        precision: Value | None = None,
        budget: Value | None = None,
        seed: int | None = None,
    ) -> "Model":
        """Return a model that says how far to go with whatever has to be simulated.

        A simulation stops at a relative standard error of `precision`, or after `budget` seconds
        of work. What is left out stays as it is, and what is calculated does not change.

        >>> round(model.with_sampling(precision="0.5%", budget="1 min", seed=7).reliability(), 4)
        0.948
        """
        return Model(with_sampling(self._instance, precision, budget, seed))

    def check(self, at: Value | None = None, *, block: str | None = None) -> checking.Check:
        """Judge whether each target and budget is met.

        >>> model.check().met
        True
        """
        return checking.check(self._instance, self._time(at), block)

    def predict(
        self,
        at: Value | None = None,
        *,
        block: str | None = None,
        age: Value | None = None,
        confidence: Value | None = None,
        precision: Value | None = None,
        budget: Value | None = None,
    ) -> prediction.Prediction:
        """Work out the figures of the system and of every part, with targets and assumptions.

        With `age`, they are for so much further time, given survival to that age. With a
        `confidence`, there is also a lower bound on the reliability, from the test evidence.
        `precision` and `budget` are those of `with_sampling`.

        >>> prediction = model.predict()
        >>> round(prediction.reliability, 4), round(prediction.blocks["pumps"].mttf)
        (0.948, 7500)
        """
        level = None if confidence is None else self._instance.values.confidence(confidence)
        time, since = self._time(at), None if age is None else self._time(age, "the age")
        asked = with_sampling(self._instance, precision, budget)
        with self._collector_paused():
            instance, shortfall = refined_for(asked, block, time, since)
            figures = prediction.predict(instance, time, block, since, level)
        if shortfall is None:
            return figures
        return replace(figures, warnings=(*figures.warnings, f"the unreliability {shortfall}"))

    def diff(
        self, new: "Model", at: Value | None = None, *, block: str | None = None
    ) -> "Difference":
        """Find what changed from this model to a newer one, and what that did to its figures.

        >>> difference = model.diff(model.with_params(life="1 y"))
        >>> round(difference.old.reliability, 4), round(difference.new.reliability, 4)
        (0.948, 0.9688)
        """
        from relmodel.analysis.difference.comparison import difference

        if not isinstance(new, Model):
            raise RelmodelError(f"diff takes a model, not {type(new).__name__}", "load it first")
        (before, old_time), (after, new_time) = self._at(at), new._at(at)
        return difference(before, after, (old_time, new_time), block)

    def bounds(self, at: Value | None = None, *, block: str | None = None) -> "Bounds":
        """Find limits that the reliability is sure to lie in, for a model too large to predict.

        >>> limits = model.bounds().reliability
        >>> round(limits.lower, 4), round(limits.upper, 4)
        (0.948, 0.948)
        """
        from relmodel.analysis.reliability_bounds import bounds

        return bounds(self._instance, self._time(at), block)

    def life(self, reliability: Value, *, block: str | None = None) -> lifetime.Lifetime:
        """Find the time at which the reliability falls to a value. At 90% it is the B10 life.

        >>> round(model.life("90%").time)
        1556
        """
        level = self._number(reliability, "the reliability")
        return lifetime.lifetime(self._instance, level, block)

    def curve(
        self,
        to: Value | None = None,
        *,
        start: Value = 0,
        points: int = 21,
        block: str | None = None,
    ) -> reliability_curve.ReliabilityCurve:
        """Work out reliability, unreliability and hazard at evenly spaced times.

        >>> model.curve("2000 h", points=3).reliability.round(4)
        array([1.    , 0.948 , 0.8564])
        """
        first, last = self._instance.values.time(start, "the start"), self._time(to, "the end")
        return reliability_curve.curve(self._instance.precise_at(last), first, last, points, block)

    def availability(
        self,
        at: Value | None = None,
        *,
        within: Value | None = None,
        block: str | None = None,
        precision: Value | None = None,
        budget: Value | None = None,
    ) -> "Availability":
        """Work out the figures with repair, such as availability, MTBF and downtime.

        `within` asks for the chance that a repair takes no longer than that. `precision` and
        `budget` are those of `with_sampling`.

        >>> round(model.availability().steady_state, 6)
        0.999917
        """
        from relmodel.analysis.availability.summary import availability

        limit = None if within is None else self._time(within, "the repair time")
        time, instance = self._time(at), with_sampling(self._instance, precision, budget)
        return availability(instance.precise_at(time), time, block, limit)

    def simulate(
        self,
        at: Value | None = None,
        *,
        missions: Value = USUAL_MISSIONS,
        seed: int = USUAL_SEED,
        confidence: Value = 0.95,
        block: str | None = None,
        executor: "Executor | None" = None,
        precision: Value | None = None,
        budget: Value | None = None,
    ) -> "Simulation":
        """Estimate the figures by Monte Carlo simulation, as a second opinion.

        A seed gives the same result with any executor, or none. Unless `missions` is given, it
        goes on to the `precision` or the `budget`, which are those of `with_sampling`.

        >>> simulation = model.simulate(missions=10_000)
        >>> simulation.lower < model.reliability() < simulation.upper
        True
        """
        from relmodel.analysis.simulation.summary import simulate

        level = self._number(confidence, "the confidence")
        count = self._number(missions, "the number of missions")
        stated = None if isinstance(seed, Unstated) else seed
        time, instance = self._time(at), with_sampling(self._instance, precision, budget, stated)
        given = None if isinstance(missions, Unstated) else count
        return simulate(instance.precise_at(time), time, block, given, level, executor)

    def sweep(
        self,
        ranges: Mapping[str, str | ArrayLike],
        measure: str = "reliability",
        *,
        at: Value | None = None,
        points: int | Sequence[int] | None = None,
        log: bool = False,
        block: str | None = None,
        executor: "Executor | None" = None,
    ) -> "Sweep":
        """Work out a measure over one or two params.

        Each has a list of values, or a range as text, of which `points` values are taken. With
        `log` they are evenly spaced by ratio.

        >>> model.sweep({"life": "1 y..3 y"}, points=3).values.round(4)
        array([0.9688, 0.9772, 0.9788])
        """
        from relmodel.analysis.sweep import sweep

        instance = self._instance
        if at is not None and instance.precision is not None:
            instance = instance.precise_at(self._time(at))
        return sweep(instance, ranges, measure, at, block, points, bool(log), executor)

    def importance(
        self, at: Value | None = None, *, by: str = "criticality", block: str | None = None
    ) -> "Importance":
        """Work out five measures of how much each element and named block matters.

        They are "criticality", "birnbaum", "fussell_vesely", "raw" and "rrw". `by` ranks by one.

        >>> round(model.importance().elements["valve"].criticality, 3)
        0.368
        """
        from relmodel.analysis.importance.measures import importance

        with self._collector_paused():
            return importance(*self._at(at), block, by)

    def cutsets(
        self,
        at: Value | None = None,
        *,
        max_order: int | None = None,
        limit: int = 20,
        paths: bool = False,
        block: str | None = None,
    ) -> "MinimalSets":
        """Count the minimal cut sets, or with `paths` the path sets, and list the most probable.

        At most `limit` are listed. `max_order` leaves out the sets with more elements than that.

        >>> [cut.elements for cut in model.cutsets().sets]
        [('pump[1]', 'pump[2]'), ('valve',)]
        """
        from relmodel.analysis.cut_sets.listing import cutsets

        return cutsets(*self._at(at), block, max_order, limit, bool(paths))

    def robustness(
        self,
        at: Value | None = None,
        *,
        fraction: Value = 0.01,
        spread: Value = 4,
        shift: Value = 4,
        sample_size: Iterable[int | str] | None = None,
        block: str | None = None,
    ) -> "Robustness":
        """Work out each stress-strength and overstress figure again under other assumptions.

        A `fraction` of each stress and strength is given `spread` times the sd, or is moved
        `shift` sds nearer to the other.

        >>> bolt = relmodel.stress_strength(25, "normal(mean = 40, sd = 3)")
        >>> joint = relmodel.build(relmodel.element("bolt", bolt))
        >>> figures = joint.robustness().elements["bolt"]
        >>> print(f"{figures.nominal:.7f} {figures.spread_contaminated:.7f}")
        0.9999997 0.9989432
        """
        from relmodel.analysis.robustness.assumptions import robustness

        options = {"fraction": fraction, "spread": spread, "shift": shift}
        return robustness(*self._at(at), block, options, sample_size)

    def formula(
        self, *, symbolic: bool = False, latex: bool = False, block: str | None = None
    ) -> "Formula":
        """Derive the structure function, R(t) and the MTTF as sympy expressions.

        `symbolic` leaves params as symbols, and `latex` adds them as LaTeX.

        >>> model.formula(symbolic=True, block="pumps").mttf
        3*life/2
        """
        from relmodel.analysis.formula.derivation import derive

        return derive(self._instance, block, symbolic, latex)

    def allocate(
        self,
        method: str | None = None,
        *,
        at: Value | None = None,
        block: str | None = None,
        margin: Value = 0,
        whole: Iterable[str] = (),
        vary: str = "mtbf",
    ) -> "Allocation[Model]":
        """Share the targets out among the parts, as a requirement for each.

        The result's `model` has the new lives, and its `write` saves that. `margin` is held in
        reserve, `whole` are blocks to take as one, and `vary` may be "mttr".

        >>> allocation = model.allocate()
        >>> round(allocation.elements["valve"].mtbf), round(allocation.model.reliability(), 4)
        (32127, 0.9)
        """
        from relmodel.allocation.requirements import allocate

        request = self._request(at, block, margin, whole, vary)
        return _with_model(allocate(self._instance, method, request))

    def compare(
        self,
        *,
        at: Value | None = None,
        block: str | None = None,
        margin: Value = 0,
        whole: Iterable[str] = (),
        vary: str = "mtbf",
    ) -> "Comparison[Model]":
        """Allocate by every method that fits the model. The arguments are those of `allocate`.

        >>> list(model.compare().methods)
        ['equal', 'weighted', 'effort']
        """
        from relmodel.allocation.comparison import Comparison, compare

        compared = compare(self._instance, self._request(at, block, margin, whole, vary))
        methods = {name: _with_model(shares) for name, shares in compared.methods.items()}
        return Comparison(methods, compared.left_out, compared.warnings)

    def front(self, at: Value | None = None, *, block: str | None = None) -> "Front":
        """Find the best reliability that each cost can buy from the `choose` groups.

        >>> design = relmodel.loads('''
        ...     element pump = fixed(0.9) with cost = 2
        ...     system pumps = choose(pump, max = 3)
        ... ''')
        >>> [(p.resources["cost"], round(p.reliability, 4)) for p in design.front().points]
        [(2.0, 0.9), (4.0, 0.99), (6.0, 0.999)]
        """
        from relmodel.allocation.redundancy.front import front

        return front(*self._at(at), block)

    def plan(
        self,
        method: str | None = None,
        *,
        at: Value | None = None,
        block: str | None = None,
        margin: Value = 0,
        producer_risk: Value = 0.1,
        consumer_risk: Value | None = None,
        confidence: Value | None = None,
        ratio: Value | None = None,
        failures: Value | None = None,
        units: Value = 1,
        efficiency: Value = 1,
        alpha: Value = 0.35,
        fleet: Value | None = None,
        period: Value | None = None,
        spares_confidence: Value = 0.9,
    ) -> "ModelPlan":
        """Plan the tests that would demonstrate each target and allocated figure, and the spares.

        `units` are on test at once. The consumer's risk is 1 - the target's confidence, or 10%.
        `alpha` is the growth rate, and the spares are for a `fleet` of systems over a `period`.

        >>> round(model.plan().elements["valve"].test_time)
        646652
        """
        from relmodel.planning.summary import plan
        from relmodel.planning.terms import checked_terms

        given = {
            "producer_risk": producer_risk,
            "consumer_risk": consumer_risk,
            "confidence": confidence,
            "ratio": ratio,
            "failures": failures,
            "units": units,
            "efficiency": efficiency,
            "alpha": alpha,
            "fleet": fleet,
            "period": period,
            "spares_confidence": spares_confidence,
        }
        request = self._request(at, block, margin, (), "mtbf")
        instance = self._instance.precise_at(request.time)
        return plan(instance, method, request, checked_terms(instance, given))

    def graph(self, *, block: str | None = None) -> "networkx.DiGraph":
        """Return a new networkx graph, with an edge from each block to each of its members.

        >>> sorted(model.graph().successors("plant"))
        ['pumps', 'valve']
        """
        return self._instance.graph(block).expanded()

    def diagram(
        self,
        at: Value | None = None,
        *,
        block: str | None = None,
        depth: int | None = None,
        width: float = SHEET_WIDTH,
        colour: str | None = None,
    ) -> "graphviz.Digraph":
        """Return the block diagram as a Graphviz graph, with every position fixed.

        Blocks `depth` levels down are folded, a series wraps at `width` millimetres, and `colour`
        is "reliability", "importance" or "shortfall".

        >>> "valve" in model.diagram(colour="importance").source
        True
        """
        from relmodel.output.diagram.dot import dot
        from relmodel.output.diagram.scene import scene

        view = checked_view(self._time(at), block, depth, width, colour)
        drawn = scene(self._instance.precise_at(view.time), view)
        return dot(drawn.layout, drawn.tooltips)

    def draw(
        self,
        path: FilePath,
        at: Value | None = None,
        *,
        block: str | None = None,
        depth: int | None = None,
        width: float = SHEET_WIDTH,
        colour: str | None = None,
    ) -> Output:
        """Write the diagram as SVG, PNG, PDF or DOT, by the extension. It needs no `dot`.

        The options are those of `diagram`.

        >>> model.draw("plant.svg").format
        'svg'
        """
        from relmodel.output.diagram.picture import draw

        view = checked_view(self._time(at), block, depth, width, colour)
        return draw(self._instance.precise_at(view.time), as_path(path), view)

    def report(
        self,
        path: FilePath,
        at: Value | None = None,
        *,
        block: str | None = None,
        depth: int | None = None,
        width: float = PAGE_WIDTH,
        colour: str | None = None,
    ) -> Output:
        """Write one HTML page with the verdicts, the diagram and each analysis that applies.

        The options are those of `diagram`.

        >>> model.report("plant.html").output
        'plant.html'
        """
        from relmodel.output.report.page import write_report

        view = checked_view(self._time(at), block, depth, width, colour)
        return write_report(
            refined_for(self._instance, block, view.time).instance, as_path(path), view
        )

    def _repr_svg_(self) -> str | None:
        from relmodel.output.notebook import model_svg

        return model_svg(self._instance)

    def _time(self, value: Value | None, what: str = "the time") -> float | None:
        """Read a time, which is the mission if none is given."""
        return self.mission if value is None else self._instance.values.time(value, what)

    def _at(self, value: Value | None) -> tuple[Instance, float | None]:
        """Read a time, and return it after the model in which any precision holds at that time."""
        time = self._time(value)
        return self._instance.precise_at(time), time

    def _number(self, value: Value, what: str) -> Fraction:
        return self._instance.values.exact(value, what, PLAIN)

    def _request(
        self, at: Value | None, block: str | None, margin: Value, whole: Iterable[str], vary: str
    ) -> "Request":
        from relmodel.allocation.request import checked_request

        fraction = self._number(margin, "the margin")
        return checked_request(self._instance, self._time(at), block, fraction, whole, vary)

    def _collector_paused(self) -> AbstractContextManager[None]:
        return collector.paused(len(self._instance.definitions.things) > _MANY_THINGS)


def _with_model(allocation: "Allocation[Instance]") -> "Allocation[Model]":
    """Give an allocation a `Model` in place of the engine's instance."""
    return replace(cast("Allocation[Model]", allocation), model=Model(allocation.model))
