"""A model's definitions together with a value for each param."""

from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any, TypeVar

from relmodel.analysis.base.plan_cache import PlanCache, is_quick_to_compile
from relmodel.analysis.base.reuse import ReusingEvaluator, SolutionCache
from relmodel.analysis.base.rivals import rivals_by_use
from relmodel.analysis.base.study import Study
from relmodel.analysis.notes.model_warnings import model_warnings
from relmodel.evaluation.evaluator import Evaluator
from relmodel.evaluation.plan import Plan
from relmodel.language.values import ValueReader
from relmodel.model.definitions import Definitions, NamedLife
from relmodel.model.setting import Override, Setting
from relmodel.static.bdd.memory import Memory
from relmodel.structure.graph import Graph
from relmodel.structure.parts import Place
from relmodel.support.errors import Diagnostic, RelmodelError
from relmodel.support.sampling import Sampling
from relmodel.support.text import listing

Made = TypeVar("Made")

_MOST_REMEMBERED = 16


class Instance:
    """A model with values for its params, which hands out a `Study` of any of its blocks.

    `precision` is one that a caller has asked for, which is for the figure that is reported. The
    setting has that of each cluster, which may be finer.

    It is safe to share between threads: its caches only gain entries that are always the same.
    """

    def __init__(
        self,
        definitions: Definitions,
        setting: Setting,
        memory: Memory | None = None,
        plans: PlanCache | None = None,
        precision: float | None = None,
        solutions: SolutionCache | None = None,
    ) -> None:
        self.definitions, self.setting, self.memory = definitions, setting, memory or Memory()
        self.precision, self._solutions = precision, solutions or SolutionCache()
        self.values = ValueReader(definitions.units, setting)
        counts = tuple(map(setting.exact, definitions.counts))
        self._plans = plans if plans and plans.counts == counts else PlanCache(definitions, counts)
        self._studies: dict[Place, Study] = {}
        # The studies of the instance whose params were overridden. They lend their bound lives.
        self._lenders: dict[Place, Study] = {}
        self._remembered: dict[Hashable, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Instance, (self.definitions, self.setting, self.memory, None, self.precision)

    def with_setting(self, setting: Setting) -> "Instance":
        """Return the same model with another setting, which is taken to be valid."""
        return Instance(
            self.definitions, setting, self.memory, self._plans, self.precision, self._solutions
        )

    def with_definitions(self, definitions: Definitions, setting: Setting) -> "Instance":
        """Return a rewritten model, with the same limits on memory and on simulation."""
        setting = setting.with_sampling(self.setting.sampling)
        return Instance(definitions, setting, self.memory, None, self.precision, self._solutions)

    def for_search(self, is_searching: bool = True) -> "Instance":
        """Return the model from which the trials of one search are made, or that after a search.

        The trials share even what is simulated with repair.
        """
        solutions = self._solutions.for_search(is_searching)
        return Instance(
            self.definitions, self.setting, self.memory, self._plans, self.precision, solutions
        )

    def with_memory(self, memory: Memory) -> "Instance":
        """Return the same model with another limit on its decision diagrams."""
        return Instance(self.definitions, self.setting, memory, None, self.precision)

    def with_sampling(self, sampling: Sampling, precision: float | None = None) -> "Instance":
        """Return the same model with other options for whatever is simulated.

        The first few are kept, so that a second question does not simulate again.
        """
        key = sampling, precision or self.precision
        if key == (self.setting.sampling, self.precision):
            return self
        setting, plans = self.setting.with_sampling(sampling), self._plans
        return self.remembered(
            key,
            lambda: Instance(
                self.definitions, setting, self.memory, plans, key[1], self._solutions
            ),
        )

    def remembered(self, key: Hashable, make: Callable[[], Made]) -> Made:
        """Return what `make` gives. The first few are kept by their keys, and not made again."""
        made: Made = self._remembered[key] if key in self._remembered else make()
        if len(self._remembered) < _MOST_REMEMBERED:
            self._remembered.setdefault(key, made)
        return made

    def precise_at(self, time: float | None) -> "Instance":
        """Return the model in which a precision that was asked for holds at this time.

        Otherwise it holds at the mission, so that a figure has the same digits in every command.
        """
        if self.precision is None:
            return self
        when = None if time == self.mission or not time else time
        return self.with_sampling(self.setting.sampling._replace(time=when))

    def with_overrides(self, given: Mapping[str, Override]) -> "Instance":
        """Return the model with other values for some params, checked as the text's own were."""
        setting = self.setting.with_overrides(given)
        setting.require_valid(self.definitions)
        other = self.with_setting(setting)
        if other._plans is self._plans:
            other._lenders = self._studies
        return other

    @property
    def mission(self) -> float | None:
        """The length of the mission in the model's unit, if the model has one."""
        mission = self.definitions.mission
        return None if mission is None else self.setting.scalar(mission)

    def graph(self, block: str | None = None) -> Graph:
        """Return the graph of the block with this name; without a name, of the system."""
        return self._plans.graph(self._plans.place(block, self.setting), self.setting)

    def study(self, block: str | None = None) -> Study:
        """Return the block with this name, or else the system, ready to be evaluated."""
        place = self._plans.place(block, self.setting)
        if place not in self._studies:
            plan = self._plans.plan(place, self.setting, self.memory)
            evaluator = self.evaluator(plan)
            if lender := self._lenders.get(place):
                evaluator.borrow_lives(lender.evaluator)
            self._studies[place] = Study(self.definitions, evaluator)
        return self._studies[place]

    def evaluator(self, plan: Plan) -> Evaluator:
        """Return a new evaluator, which reuses the solutions of the models that this came from."""
        if self.setting.swept or plan.pinned:
            return Evaluator(plan, self.setting)
        return ReusingEvaluator(plan, self.setting, self._solutions, self.mission)

    def compile_if_quick(self) -> None:
        """Compile a small system now, so that its first evaluation is as prompt as the next."""
        if self.definitions.system is None or not is_quick_to_compile(self.graph()):
            return
        with suppress(RelmodelError):  # Whatever needs the plan will meet it again.
            study = self.study()
            lives = (element.life for element in study.plan.elements.values())
            if all(isinstance(life, NamedLife) and not life.parts for life in lives):
                study.evaluator.prepare(study.root)

    def _rivals_by_use(self, block: str | None) -> dict[str, list[str]]:
        if block is None or not self.definitions.system or not self.graph(block).groups:
            return {}
        return rivals_by_use(self.graph(), self.graph(block).root)

    def rivals(self, block: str | None) -> list[str]:
        """Return the groups outside a block that may take its spares, in its first use with any."""
        return next(filter(None, self._rivals_by_use(block).values()), [])

    def subjects(self, block: str | None) -> list[Study]:
        """Return what a target is held against: the block, or each use of it that has rivals."""
        names = [name for name, rivals in self._rivals_by_use(block).items() if rivals]
        if not names:
            return [self.study(block)]
        system = self.study()
        if missing := [name for name in names if name not in system.plan.in_context]:
            raise RelmodelError(
                f"{missing[0]} competes for spares from inside a group, so no target fits it",
                "put the target on the outermost group, or on the system",
            )
        return [Study(self.definitions, system.evaluator, name) for name in names]

    @cached_property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """The warnings about the text, and those that depend on the params' values."""
        return model_warnings(self.definitions, self.setting, self.graph)

    @property
    def warning_lines(self) -> tuple[str, ...]:
        """The same warnings as results list them, each on one line."""
        return tuple(warning.summary for warning in self.warnings)

    def rivalry(self, block: str | None) -> list[str]:
        """Return the warning for a block that is taken without its rivals, if it has any."""
        if not (names := self.rivals(block)):
            return []
        return [
            f"{block} is taken by itself, without {listing(names)} competing for its members; "
            "its figures in the system are in the prediction of the whole"
        ]

    def warnings_on(self, block: str | None) -> tuple[str, ...]:
        """Return the warnings that every result about this block starts with."""
        return (*self.warning_lines, *self.rivalry(block))
