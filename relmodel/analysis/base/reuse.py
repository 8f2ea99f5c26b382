"""A cluster is solved once for all the settings that give it the same numbers.

An allocation, a confidence bound and a sweep each try many settings, and most clusters are the same
in all of them. A cluster's solution follows from its parts, the params and factors that those use,
the question and the sampling. So it is kept under just those, and serves any plan that holds it.

A cluster that is simulated with repair is the exception. It runs more missions whenever a figure
needs them, so sharing it would make one result's digits depend on those before. Only the trials of
one search share it.
"""

import copy
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable
from functools import partial
from itertools import product
from typing import NamedTuple, TypeVar, assert_never, cast
from weakref import WeakKeyDictionary

from relmodel.dynamic.cluster import Cluster
from relmodel.dynamic.joint import JointStates
from relmodel.dynamic.problems import (
    ColdStandby,
    GroupProblem,
    JointProblem,
    Problem,
    RepairedCluster,
    RepairedElement,
    Solution,
)
from relmodel.evaluation.evaluator import Evaluator
from relmodel.evaluation.plan import Plan
from relmodel.evaluation.question import Question
from relmodel.evaluation.steps import LifeStep
from relmodel.life.curve import Curve
from relmodel.model.definitions import Definition, Element
from relmodel.model.expressions import Expression, parameters_in
from relmodel.model.setting import Setting
from relmodel.structure import clusters
from relmodel.structure.graph import Graph

Kept = TypeVar("Kept")

_SUBJECTS_KEPT = 4_000
# A solution may be large, and a search soon leaves a set of numbers behind.
_VERSIONS_KEPT = 3
# With more watched parts, listing the fatal patterns would cost more than it saves.
_MOST_WATCHED = 10


class Inputs(NamedTuple):
    """The names of the params and the elements through which a setting reaches some things."""

    params: tuple[str, ...]
    elements: tuple[str, ...]

    @classmethod
    def of(cls, things: Iterable[Definition], numbers: Iterable[Expression]) -> "Inputs":
        """Return the inputs of some things, and of the `numbers` that their blocks add."""
        elements = [thing for thing in things if isinstance(thing, Element)]
        values = [*numbers, *(value for element in elements for value in element.expressions())]
        params = {name for value in values for name in parameters_in(value)}
        names = {name for element in elements for name in (element.name, *element.cause_of)}
        return cls(tuple(sorted(params)), tuple(sorted(names)))

    def values(self, setting: Setting) -> Hashable:
        """Return all that a setting says about them."""
        return (
            tuple(setting.exact_values[name] for name in self.params),
            tuple(setting.factors.get(name, 1.0) for name in self.elements),
            tuple(setting.repair_factors.get(name, 1.0) for name in self.elements),
        )


class _Shape(NamedTuple):
    """A cluster without its numbers."""

    parts: Hashable
    inputs: Inputs


class SolutionCache:
    """The latest few solutions of each cluster and each repaired element. Threads may share it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._kept: OrderedDict[Hashable, OrderedDict[Hashable, object]] = OrderedDict()
        self._shapes: WeakKeyDictionary[Graph, dict[tuple[str, ...], _Shape]] = WeakKeyDictionary()
        self.of_search: SolutionCache | None = None  # for what is simulated with repair

    def for_search(self, is_searching: bool) -> "SolutionCache":
        """Return a cache with the same entries, for the trials of a new search or for no search."""
        other = copy.copy(self)
        other.of_search = SolutionCache() if is_searching else None
        return other

    def get(
        self,
        subject: Hashable,
        numbers: Hashable,
        make: Callable[[], Kept],
        holder: object,
        is_final: Callable[[Kept], bool] = lambda made: True,
    ) -> Kept:
        """Return what is kept for a subject with these numbers, or else make it and keep it.

        `holder` holds every object that `subject` names by its id, and is kept for as long. What
        is made is not kept unless it `is_final`.
        """
        with self._lock:
            entry = self._kept.get(subject, OrderedDict()).get(numbers)
        if entry is None:
            if not is_final(made := make()):
                return made
            entry = made, holder
        with self._lock:
            versions = self._kept.setdefault(subject, OrderedDict())
            entry = versions.setdefault(numbers, entry)
            _mark_as_used(versions, numbers, _VERSIONS_KEPT)
            _mark_as_used(self._kept, subject, _SUBJECTS_KEPT)
        return cast(tuple[Kept, object], entry)[0]

    def shape(self, graph: Graph, roots: tuple[str, ...]) -> _Shape:
        """Return the shape of a cluster, which is equal in every graph that holds it alike."""
        with self._lock:
            known = self._shapes.setdefault(graph, {})
        if roots not in known:
            parts = clusters.inside(graph, roots)
            duties = (duty for part in parts for duty in part.place.duties)
            numbers = (*clusters.numbers(parts), *duties)
            # A definition holds mappings, so it has no hash. A rewritten model keeps its objects.
            described = tuple(
                (p.name, id(p.definition), p.place, p.holds, p.name in graph.dependent)
                for p in parts
            )
            inputs = Inputs.of((part.definition for part in parts), numbers)
            known[roots] = _Shape((roots, described), inputs)
        return known[roots]


def _mark_as_used(entries: OrderedDict[Hashable, Kept], key: Hashable, most: int) -> None:
    entries.move_to_end(key)
    if len(entries) > most:
        entries.popitem(last=False)


class ReusingEvaluator(Evaluator):
    """An evaluator that takes its solutions from a cache. Its setting must not be swept."""

    def __init__(
        self, plan: Plan, setting: Setting, cache: SolutionCache, mission: float | None
    ) -> None:
        super().__init__(plan, setting)
        self._cache, self._mission = cache, mission

    def asking(self, question: Question) -> Evaluator:
        other = ReusingEvaluator(self.plan, self.setting, self._cache, self._mission)
        vars(other).update(vars(super().asking(question)))
        return other

    def cluster(self, roots: tuple[str, ...]) -> Cluster:
        # A cluster keeps its simulated missions, for all the problems that are put to it.
        fresh = super().cluster(roots)
        return self._cache.get(*self._key(roots, "cluster"), lambda: fresh, self.plan.graph)

    def solve(self, problem: Problem) -> Solution:
        solve = partial(super().solve, problem)
        if isinstance(problem, RepairedElement) or (asked := _what_is_asked(problem)) is None:
            return solve()
        cache, key, graph = self._cache, self._key(problem.cluster.roots, asked), self.plan.graph
        if not isinstance(problem, RepairedCluster):
            return cache.get(*key, solve, graph)
        shared = partial(cache.get, *key, solve, graph, _is_calculated)
        return shared() if cache.of_search is None else cache.of_search.get(*key, shared, graph)

    def _key(self, roots: tuple[str, ...], asked: Hashable) -> tuple[Hashable, Hashable]:
        """Return the subject and the numbers under which something about a cluster is kept."""
        parts, inputs = self._cache.shape(self.plan.graph, roots)
        # A simulation is made precise at the mission, so that is one of its numbers.
        numbers = inputs.values(self.setting), self.setting.sampling, self._mission
        return (parts, self.question, asked), numbers

    def _element(self, step: LifeStep) -> Curve:
        element, bind = self.plan.elements[step.element], super()._element
        if self.question is not Question.AVAILABILITY or not element.attributes.is_repaired:
            return bind(step)
        values = Inputs.of([element], step.duties).values(self.setting)
        numbers = values, self.setting.sampling, self._mission
        return self._cache.get((id(element), step.duties), numbers, lambda: bind(step), element)


def _is_calculated(solution: Solution) -> bool:
    return not isinstance(solution, JointStates) or solution.method != "simulated"


def _what_is_asked(problem: ColdStandby | JointProblem | RepairedCluster) -> Hashable | None:
    """Return what tells one problem from another on the same cluster, if that is quick."""
    match problem:
        case ColdStandby():
            return "life"
        case GroupProblem() | RepairedCluster():
            return type(problem).__name__, tuple(problem.watched)
        case JointProblem():
            if len(problem.watched) > _MOST_WATCHED:
                return None
            patterns = product((False, True), repeat=len(problem.watched))
            return tuple(problem.watched), tuple(map(problem.is_fatal, patterns))
        case _:
            assert_never(problem)
