"""An allocation's result has what each part is asked for, beside what is predicted of it."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from relmodel.allocation.outcome import AllocationOutcome
from relmodel.allocation.request import Request
from relmodel.analysis.base.instance import Instance
from relmodel.analysis.base.outline import Row
from relmodel.analysis.targets.verdicts import Verdict
from relmodel.support.result import Result, unlisted

Allocated = TypeVar("Allocated")


@dataclass(frozen=True)
class Level(Result):
    """How reliable a part is at the allocation's time, in each of the usual measures.

    `rate` is the constant rate per unit of operating time that gives this reliability.
    """

    reliability: float
    unreliability: float
    rate: float | None
    mtbf: float | None
    mttf: float | None  # its mean life, given where it is repaired
    mttr: float | None


@dataclass(frozen=True)
class Requirement(Level):
    """The figures that one part is asked for, with those that are `predicted` of it.

    `improvement` is the predicted cumulative hazard, or repair time, over the allocated one.
    """

    label: str | None
    predicted: Level
    improvement: float | None
    status: str | None
    operating_time: float | None  # the part of the allocation's time that `rate` is for


@dataclass(frozen=True)
class Aim(Verdict):
    """The verdict on one target in the allocated model.

    A target that `binds` is one that the allocation could not be loosened past.
    """

    binds: bool = False


@dataclass(frozen=True)
class Allocation(Result, Generic[Allocated]):
    """The requirement on every block and element, by which a model meets its targets.

    `blocks` and `elements` have each one's requirement beside its prediction, by the `method`
    named. `vary` is what was changed, "mtbf" or "mttr", and `margin` what was held in reserve.
    `reliability` and `targets` are those of `model`, which has the allocated lives. `make_up` has
    the counts chosen for each `choose` group, and `resources` what the design uses.

    Where a target is out of reach, `feasible` is False and the figures are the best possible.
    `limited_by` then names the elements, and any simulated clusters, that stand in the way.

    >>> import relmodel
    >>> model = relmodel.load("models/cooling_loop.rel")
    >>> allocation = model.allocate()
    >>> allocation.feasible, round(allocation.reliability, 4)
    (True, 0.98)
    """

    title: str | None
    block: str
    time: float | None
    time_unit: str
    method: str
    vary: str
    margin: float
    feasible: bool
    reliability: float
    unreliability: float
    standard_error: float | None  # of the reliability, where it is simulated
    limited_by: tuple[str, ...]
    obstacles: Mapping[str, float]  # the share of each element in `limited_by` in what still fails
    blocks: Mapping[str, Requirement]
    elements: Mapping[str, Requirement]
    resources: Mapping[str, float]
    make_up: Mapping[str, Mapping[str, int]]
    gap: float | None  # how much better another make-up might be; 0 if this is proven the best
    targets: tuple[Aim, ...]
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    model: Allocated = unlisted()
    _outline: tuple[Row[Requirement], ...] = unlisted()
    _original: Instance = unlisted()
    _outcome: AllocationOutcome = unlisted()
    _request: Request = unlisted()
    _objective: str | None = unlisted()  # what a make-up is the best for: cost or reliability
    # A test plan answers the warnings about confidence, so it repeats only these others.
    _warnings_for_plan: tuple[str, ...] = unlisted()

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the allocated model as .rel, keeping the comments and layout of its text."""
        from relmodel.allocation.write_back.saving import save

        save(path, self._original, self._request, self._outcome, self.make_up, self.feasible)
