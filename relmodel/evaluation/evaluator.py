"""Binding the steps of a plan to curves, with a setting and for one question."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import assert_never

import numpy as np

from relmodel.dynamic.assembly import PartOutput
from relmodel.dynamic.cluster import Cluster
from relmodel.dynamic.joint import JointStates
from relmodel.dynamic.problems import (
    GroupProblem,
    IsFatal,
    JointProblem,
    Problem,
    RepairedCluster,
    RepairedElement,
    Solution,
    first_has_failed,
)
from relmodel.dynamic.views import Batch
from relmodel.evaluation.groups import GroupCurve, SolvedCurve, as_curve
from relmodel.evaluation.long_run import limit_of
from relmodel.evaluation.plan import Plan
from relmodel.evaluation.question import Question
from relmodel.evaluation.results import ModulesOf
from relmodel.evaluation.runner import LEAVES, Runner
from relmodel.evaluation.standby import ColdStandbyCurve
from relmodel.evaluation.steps import (
    OPAQUE,
    CoupledStep,
    DecisionStep,
    GateStep,
    GroupStep,
    HarmlessStep,
    LifeStep,
    RootStep,
    StandbyStep,
)
from relmodel.evaluation.swept import SweptCurve, over_clusters
from relmodel.life.curve import Curve, Survival, Times
from relmodel.life.distributions.fixed import Fixed
from relmodel.life.landmarks import Landmarks
from relmodel.model.binding import bind_ageing, bind_element, has_steps
from relmodel.model.definitions import Element
from relmodel.model.setting import Setting
from relmodel.numerics import Indices, Real
from relmodel.structure import clusters
from relmodel.support.estimate import Method, least_exact

_SINGLES_KEPT = 32


class Evaluator(Runner):
    """The results of a plan with one setting, for one question. Each is worked out when asked for.

    A `parent` has the same plan and question, and a setting that differs only in what is swept.
    It lends the results that no swept param changes.

    Threads may share an evaluator: its caches only ever gain entries that are always the same.
    """

    def __init__(
        self,
        plan: Plan,
        setting: Setting,
        parent: "Evaluator | None" = None,
        *,
        question: Question = Question.RELIABILITY,
    ) -> None:
        super().__init__()
        self.plan, self.setting = plan, setting
        self.question: Question = parent.question if parent else question
        self.batch: Batch | None = parent.batch if parent else None
        self._parent = parent
        self._transient: Evaluator | None = None  # the availability that a long run is the limit of
        self._rates: dict[int, Real | None] = {}
        self._swept: dict[int, list[str]] = parent._swept if parent else {}
        self._singles: dict[tuple[float, ...], Evaluator] = parent._singles if parent else {}
        self._clusters: dict[tuple[str, ...], Cluster] = {}
        self._solutions: dict[tuple[int, tuple[str, ...]], Solution] = {}

    # Other evaluators of the same plan.

    def asking(self, question: Question) -> "Evaluator":
        """Return an evaluator of the same plan and setting, for another question."""
        other = Evaluator(self.plan, self.setting, question=question)
        other.batch = self.batch
        if self.question is Question.AVAILABILITY:
            other._transient = self
        return other

    def on_batch(self, batch: Batch) -> "Evaluator":
        """Return the same, with all that is simulated taken from one batch of missions."""
        other = self.asking(self.question)
        other._solutions, other._clusters, other.batch = self._solutions, self._clusters, batch
        other._singles = self._singles
        if self.question is Question.LONG_RUN:
            other._transient = self._availability().on_batch(batch)
        other._curves = {
            slot: curve
            for slot, curve in list(self._curves.items())
            if isinstance(curve, SolvedCurve) and self.method(slot) != "simulated"
        }
        return other

    def with_lives(self, lives: Mapping[int, Curve]) -> "Evaluator":
        """Return the same, with other curves for some elements that are in no group."""
        other = copy.copy(self)
        kept = {
            slot: curve
            for slot, curve in list(self._curves.items())
            if isinstance(self.plan.steps[slot], LEAVES)
            and lives.keys().isdisjoint(self.plan.schedule([slot], into_groups=True))
        }
        other._curves, other._rates, other._programs = {**kept, **lives}, {}, {}
        return other

    def take(self, positions: Indices | slice) -> "Evaluator":
        if not self.setting.swept:
            return self
        return Evaluator(self.plan, self.setting.take(positions), self)

    def single(self, position: int) -> "Evaluator":
        sides = (side for pair in self.setting.swept.values() for side in pair)
        values = tuple(np.asarray(side)[position] for side in sides)
        if (single := self._singles.get(values)) is None:
            single = Evaluator(self.plan, self.setting.single(position), question=self.question)
            if len(self._singles) < _SINGLES_KEPT:
                self._singles[values] = single
        return single if self.batch is None else single.on_batch(self.batch)

    def borrow_lives(self, other: "Evaluator") -> None:
        """Take the lives that another has bound, where the settings differ only in other params."""
        values, others = self.setting.exact_values, other.setting.exact_values
        changed = {name for name, value in others.items() if values.get(name) is not value}
        for slot, names in self.plan.life_params.items():
            if slot in other._curves and changed.isdisjoint(names):
                self._curves[slot] = other._curves[slot]

    # Each step's result as a curve.

    def _bind(self, slot: int) -> Curve:
        if self._parent and not self.swept_params(slot):
            return self._parent.curve(slot)
        step = self.plan.steps[slot]
        if self.question is Question.LONG_RUN and isinstance(
            step, LifeStep | StandbyStep | GroupStep
        ):
            transient = self._availability().curve(slot)
            if isinstance(transient, GroupCurve):
                return GroupCurve(self, slot, transient.step)
            if isinstance(transient, SweptCurve):
                return SweptCurve(self, slot, transient.step)
            return limit_of(transient)
        match step:
            case LifeStep() if self.swept_params(slot) and self.has_repair(slot):
                name = self.plan.owners[slot].name  # With arrays it is a cluster of one.
                return SweptCurve(self, slot, GroupStep((), (), (name,), name))
            case LifeStep():
                return self._element(step)
            case HarmlessStep():
                return Fixed(unreliability=self.setting.probability(step.importance))
            case GateStep() | DecisionStep() | RootStep():
                return _BlockCurve(self, slot)
            case StandbyStep():
                return self._standby(slot, step)
            case GroupStep() | CoupledStep():
                return self._over_clusters(slot, step)
            case _:
                assert_never(step)

    def _availability(self) -> "Evaluator":
        if self._transient is None:
            self._transient = self.asking(Question.AVAILABILITY)
        return self._transient

    def _element(self, step: LifeStep) -> Curve:
        element = self.plan.elements[step.element]
        if self.question is Question.AVAILABILITY and element.attributes.is_repaired:
            ageing = bind_ageing(element, step.duties, None, self.setting)
            if ageing.is_repaired:
                return as_curve(self.solve(RepairedElement(element, ageing)), None)
        return bind_element(element, step.duties, self.setting)

    def _standby(self, slot: int, step: StandbyStep) -> Curve:
        """Take cold standby as a sum of lives if its members have densities, or else as a group."""
        is_smooth = not any(has_steps(element.life) for element in self.elements_under(slot))
        if is_smooth and not self.has_repair(slot) and self.method(*step.inputs) != "simulated":
            return ColdStandbyCurve(self, slot, step)
        name = self.plan.standbys[slot].name
        return self._over_clusters(slot, GroupStep(step.inputs, (step.switch,), (name,), name))

    def _over_clusters(self, slot: int, step: GroupStep | CoupledStep) -> Curve:
        if self.swept_params(slot):
            return SweptCurve(self, slot, step)
        if self.setting.swept:
            return self.single(0).curve(slot)
        return over_clusters(self, slot, step)

    # Clusters, and their solutions.

    def cluster(self, roots: tuple[str, ...]) -> Cluster:
        if self.question is Question.LONG_RUN:
            return self._availability().cluster(roots)
        if roots not in self._clusters:
            plan = self.plan
            cluster = Cluster(plan.graph, self.setting, plan.pinned, ModulesOf(self), roots)
            self._clusters.setdefault(roots, cluster)
        return self._clusters[roots]

    def solve(self, problem: Problem) -> Solution:
        from relmodel.dynamic import select  # A static model never loads the solvers.

        return select.solve(problem)

    def group(self, slot: int, step: GroupStep) -> Solution:
        watched, part = [PartOutput(step.part, is_seen=False)], self.plan.graph.parts[step.part]
        problem = GroupProblem(self.cluster(step.roots), watched, first_has_failed, part)
        return self._solution(slot, problem)

    def joint(
        self, slot: int, roots: tuple[str, ...], watched: Sequence[PartOutput], is_fatal: IsFatal
    ) -> JointStates:
        solution = self._solution(slot, JointProblem(self.cluster(roots), watched, is_fatal))
        assert isinstance(solution, JointStates)
        return solution

    def _solution(self, slot: int, problem: JointProblem) -> Solution:
        """Solve a cluster once, with its repairs if the question counts them."""
        cluster, graph = problem.cluster, self.plan.graph
        if (slot, cluster.roots) in self._solutions:
            return self._solutions[slot, cluster.roots]
        if self.question is Question.LONG_RUN:
            transient = self._availability()._solution(slot, problem)
            limit = (
                transient.long_run() if isinstance(transient, JointStates) else limit_of(transient)
            )
            self._solutions[slot, cluster.roots] = limit
        else:
            counts_repair = self.question is Question.AVAILABILITY and any(
                graph.parts[name].definition.attributes.is_repaired
                for name in graph.under(*cluster.roots)
            )
            asked = RepairedCluster(cluster, problem.watched) if counts_repair else problem
            solution = self._at_once(slot, asked) if self.setting.swept else self.solve(asked)
            self._solutions[slot, cluster.roots] = solution
        return self._solutions[slot, cluster.roots]

    def _at_once(self, slot: int, problem: JointProblem | RepairedCluster) -> Solution:
        """Solve a cluster for all the positions of the sweep, or raise `OneAtATimeError`."""
        from relmodel.dynamic.attempts.chains import swept_chain

        if self._parent and not self._is_swept(problem.cluster):
            return self._parent._at_once(slot, problem)
        first, key = self.single(0), (slot, problem.cluster.roots)
        single = replace(problem, cluster=first.cluster(problem.cluster.roots))
        if self._is_swept(problem.cluster):
            return swept_chain(single, problem.cluster)
        if key not in first._solutions:
            first._solutions[key] = first.solve(single)
        return first._solutions[key]

    def _is_swept(self, cluster: Cluster) -> bool:
        parts = clusters.inside(self.plan.graph, cluster.roots)
        slots = (self.plan.units[part.name].slot for part in parts if part.name in self.plan.units)
        numbers = clusters.numbers(parts)
        return any(map(self.swept_params, slots)) or any(map(self.setting.varies, numbers))

    def solved(self, slots: Iterable[int]) -> dict[int, SolvedCurve]:
        """Return the groups and coupled blocks that these results rest on, by their slots."""
        curves: dict[int, SolvedCurve] = {}
        pending = list(slots) if self.plan.graph.groups else []
        while pending:
            schedule, pending = self.plan.schedule(pending), []
            for slot in schedule:
                is_new = slot not in curves and isinstance(self.plan.steps[slot], OPAQUE)
                if is_new and isinstance(curve := self.curve(slot), SolvedCurve):
                    curves[slot] = curve
                    pending += curve.taken_in
        return dict(sorted(curves.items()))

    # What is known of a result without its values.

    def method(self, *slots: int) -> Method:
        return least_exact(curve.method for curve in self.solved(slots).values())

    def has_repair(self, slot: int) -> bool:
        match self.question:
            case Question.RELIABILITY:
                return False
            case Question.AVAILABILITY:
                return any(element.attributes.is_repaired for element in self.elements_under(slot))
            case Question.LONG_RUN:
                return True  # Nothing here only falls, whether it is repaired or not.
            case _:
                assert_never(self.question)

    def elements_under(self, *slots: int) -> list[Element]:
        """Return the elements that these results rest on, also those inside groups."""
        steps = (self.plan.steps[inner] for inner in self.plan.schedule(slots, into_groups=True))
        return [self.plan.elements[step.element] for step in steps if isinstance(step, LifeStep)]

    def swept_params(self, slot: int) -> list[str]:
        if not self.setting.swept:
            return []
        if slot not in self._swept:
            used = self.plan.params_under(slot)
            self._swept[slot] = [name for name in self.setting.swept if name in used]
        return self._swept[slot]

    def constant_rate(self, slot: int) -> Real | None:
        """Return the rate of an exponential life or a series of them, and else None.

        Each rate on the way is kept, as the blocks around it will ask again.
        """
        rates, pending = self._rates, [slot]
        while pending:
            step = self.plan.steps[inner := pending.pop()]
            if isinstance(step, LifeStep):
                rates[inner] = self.curve(inner).constant_rate
            elif not (isinstance(step, GateStep) and step.is_series):
                rates[inner] = None
            elif unknown := [member for member in step.inputs if member not in rates]:
                pending += inner, *unknown
            else:
                counted = zip(map(rates.__getitem__, step.inputs), step.counts, strict=True)
                terms = [count * rate for rate, count in counted if rate is not None]
                rates[inner] = sum(terms, 0.0) if len(terms) == len(step.inputs) else None
        return rates[slot]


class _BlockCurve(Curve):
    """A static block seen as one life."""

    def __init__(self, evaluator: Evaluator, slot: int) -> None:
        self.evaluator, self.slot = evaluator, slot

    def at(self, times: Times) -> Survival:
        cumulative, hazard = self.evaluator.survival([self.slot], times)
        return Survival(cumulative[0], hazard[0] if times.with_hazard else None)

    @property
    def breakpoints(self) -> tuple[Real, ...]:
        return self.evaluator.breakpoints([self.slot])

    def landmarks(self, until: float = np.inf) -> Landmarks:
        return self.evaluator.landmarks([self.slot], until)

    @property
    def constant_rate(self) -> Real | None:
        return self.evaluator.constant_rate(self.slot)
