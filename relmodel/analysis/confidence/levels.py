"""A measure as a level that rises as the system gets worse, and adds up along a series."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from relmodel.analysis.base.instance import Instance
from relmodel.analysis.base.reuse import Inputs
from relmodel.analysis.base.study import Study
from relmodel.analysis.conditional import conditional
from relmodel.analysis.confidence.grid import GridLevels, grid_levels
from relmodel.analysis.measures import measured
from relmodel.analysis.mttf import mean_lives
from relmodel.analysis.simulated_clusters import is_simulated_whole, simulated_clusters, study_for
from relmodel.evaluation.evaluator import Evaluator
from relmodel.life.curve import Probability
from relmodel.model.definitions import WITH_REPAIR
from relmodel.model.setting import Setting
from relmodel.numerics import Array
from relmodel.support.errors import RelmodelError
from relmodel.support.estimate import Estimate
from relmodel.support.options import option

_GOOD = ("reliability", "availability")  # the probabilities that are of working
# A worst case is flat at its top, so simulations that only locate it may be so much rougher.
_ROUGHER, _ROUGHEST = 3, 0.05


class BoundRequest(NamedTuple):
    """The figure that a confidence bound is wanted on."""

    block: str | None
    measure: str
    time: float | None
    age: float | None = None
    subject: int | None = None  # which use of the block in the system; None for it alone

    def study(self, instance: Instance) -> Study:
        """Return the study of the block, or of the one use of it, that is asked about."""
        if self.subject is None:
            return instance.study(self.block)
        return instance.subjects(self.block)[self.subject]


def level_of(measure: str, value: float, complement: float, time: float | None) -> float:
    """Return a measure's level: the cumulative hazard, -ln of an availability, or -ln MTTF."""
    with np.errstate(all="ignore"):
        if measure == "mttf":
            return float(-np.log(value))
        if measure == "rate":
            return value * time if time else 0.0
    works, fails = (value, complement) if measure in _GOOD else (complement, value)
    return Probability(works, fails).level()


def value_at(measure: str, level: float, time: float | None) -> tuple[float, float]:
    """Return the measure that has this level, and its complement."""
    if measure == "mttf":
        return math.exp(min(-level, 709.0)) if level > -math.inf else math.inf, math.nan
    if measure == "rate":
        return level / (time or 1.0), math.nan
    works, fails = math.exp(-level), -math.expm1(-level)
    return (works, fails) if measure in _GOOD else (fails, works)


class Levels:
    """The level of one requested figure, for many values of some params at once."""

    def __init__(self, instance: Instance, request: BoundRequest) -> None:
        self._instance, self._request = instance, request
        self._study = request.study(instance)
        is_hazard = request.measure in ("reliability", "rate")
        self._measure = "unreliability" if is_hazard else request.measure
        with_repair = request.measure in WITH_REPAIR
        has_own_method = with_repair or (request.measure == "mttf" and self._study.graph.groups)
        self.method = self._measured(instance).method if has_own_method else self._study.method
        if self.is_simulated and request.age is not None:
            raise RelmodelError(
                f"{self._study.name} is simulated, so it has no confidence bound at an age",
                f"leave out {option('age')}",
            )
        self._parent: Evaluator | None = None
        self.is_vectorised = not with_repair and not self.is_simulated
        # The elements of the simulated clusters. A new value for one takes a new simulation.
        self.simulated: set[str] = set()
        if self.is_simulated and is_simulated_whole(
            instance, self._study, request.measure, request.time
        ):
            self.simulated = set(self._study.plan.elements)
        elif self.is_simulated:
            clusters = simulated_clusters(study_for(self._study, request.measure, request.time))
            self.simulated = {name for cluster in clusters for name in cluster.elements}
        things = map(instance.definitions.things.__getitem__, self.simulated)
        self._resimulating = Inputs.of(things, ()).params
        self.on_grid: GridLevels | None = None
        if with_repair and not self.is_simulated:
            self.on_grid = grid_levels(instance, self._study, request.measure, request.time)

    @property
    def is_simulated(self) -> bool:
        """Whether the levels come from simulated missions."""
        return self.method == "simulated"

    def _measured(self, instance: Instance) -> Estimate:
        return measured(instance, self._request.study(instance), self._measure, self._request.time)

    def _one(self, instance: Instance, is_rough: bool) -> float:
        """Return the level for one setting. A simulated figure is taken at its likely worst."""
        figure = self._measured(instance)
        if not is_rough:
            figure = figure.pessimistic(higher_is_better=self._measure in ("mttf", "availability"))
        return level_of(self._measure, figure.value, figure.complement, None)

    def _one_by_one(self, setting: Setting, is_rough: bool = False) -> Array:
        """Return the levels, taking together the positions that can share a simulation."""
        keys = [setting.swept[name].value for name in self._resimulating if name in setting.swept]
        levels = np.empty(setting.size)
        for position in np.lexsort(np.array(keys)).tolist() if keys else range(setting.size):
            single = self._instance.with_setting(setting.single(position))
            levels[position] = self._one(single, is_rough)
        return levels

    def roughly_at(self, values: Mapping[str, Probability]) -> Array:
        """Return the same as `at`, or what is close to it and quicker."""
        setting = self._instance.setting.with_swept(values)
        if self.on_grid is not None:
            return self.on_grid.at(setting)
        if values.keys().isdisjoint(self._resimulating):
            return self.at(values)
        precision, budget = setting.sampling.precision, setting.sampling.budget
        rough = setting.sampling._replace(
            precision=max(min(_ROUGHER * precision, _ROUGHEST), precision),
            budget=budget / _ROUGHER,
        )
        return self._one_by_one(setting.with_sampling(rough), is_rough=True)

    def at(self, values: Mapping[str, Probability]) -> Array:
        """Return the level for each position in these arrays of params' values."""
        setting = self._instance.setting.with_swept(values)
        if not self.is_vectorised:
            return self._one_by_one(setting)
        _, measure, time, age, _ = self._request
        evaluator = Evaluator(self._study.plan, setting, self._parent)
        self._parent = self._parent or evaluator
        study = Study(self._study.definitions, evaluator, self._study.name)
        times = np.full(setting.size, time or 0.0)
        with np.errstate(all="ignore"):
            if measure == "mttf":
                (mean,) = mean_lives(evaluator, [study.root])
                return np.asarray(-np.log(mean.value + np.zeros(setting.size)))
            if age is not None:
                return np.asarray(conditional(study, [study.root], age, times).cumulative_hazard[0])
            return np.asarray(study.survival(times).cumulative_hazard)
