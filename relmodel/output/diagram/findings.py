"""The costly analyses that both a diagram's colours and a report's sections show."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Generic, TypeVar

from relmodel.analysis.base.instance import Instance
from relmodel.output.diagram.view import View
from relmodel.support.errors import RelmodelError

if TYPE_CHECKING:
    from relmodel.allocation.results import Allocation
    from relmodel.analysis.importance.measures import Importance

Outcome = TypeVar("Outcome")


class _Once(Generic[Outcome]):
    """A call that is made when it is first needed. Its refusal is kept as its result would be."""

    def __init__(self, call: Callable[[], Outcome]) -> None:
        self._call = call
        self._outcome: Outcome | RelmodelError | None = None

    def __call__(self) -> Outcome:
        if self._outcome is None:
            try:
                self._outcome = self._call()
            except RelmodelError as error:
                self._outcome = error
        if isinstance(self._outcome, RelmodelError):
            raise self._outcome
        return self._outcome


class Findings:
    """The `allocation()` and the `ranking()` by criticality of one view of a model."""

    def __init__(self, instance: Instance, view: View) -> None:
        self._instance, self._view = instance, view
        self.allocation, self.ranking = _Once(self._allocate), _Once(self._rank)

    def _allocate(self) -> "Allocation[Instance]":
        from relmodel.allocation.request import Request
        from relmodel.allocation.requirements import allocate

        return allocate(self._instance, None, Request(self._view.time, self._view.block))

    def _rank(self) -> "Importance":
        from relmodel.analysis.importance.measures import importance

        return importance(self._instance, self._view.time, self._view.block, "criticality")
