"""The clusters behind a figure that have to be simulated, which a search must work around."""

from collections.abc import Iterator
from typing import NamedTuple

from relmodel.analysis.base.instance import Instance
from relmodel.analysis.base.study import Study
from relmodel.analysis.measures import measured
from relmodel.analysis.mttf import mean_lives
from relmodel.evaluation.coupled import CoupledCurve
from relmodel.evaluation.groups import GroupCurve, SolvedCurve
from relmodel.evaluation.question import Question
from relmodel.model.definitions import WITH_REPAIR, Element
from relmodel.structure.graph import Graph


class SimulatedCluster(NamedTuple):
    """One simulated cluster in a plan."""

    groups: tuple[str, ...]  # the outermost, by their names in the model's text
    slot: int  # of the result that takes it in
    parts: frozenset[str]
    elements: frozenset[str]  # with those that its common causes strike

    @property
    def name(self) -> str:
        """Its name in a message."""
        return ", ".join(self.groups)


def study_for(study: Study, measure: str, time: float | None) -> Study:
    """Return the study whose curve a measure is taken from: with repair, the availability."""
    if measure == "mttf" and study.graph.groups:
        # A mean may be simulated where the reliability at one time is not.
        return mean_lives(study.evaluator, [study.root])[0].source(study)
    if measure not in WITH_REPAIR:
        return study
    evaluator = study.evaluator.asking(Question.AVAILABILITY)
    if time is None and measure == "availability":
        evaluator = evaluator.asking(Question.LONG_RUN)
    return Study(study.definitions, evaluator, study.name)


def is_simulated_whole(instance: Instance, study: Study, measure: str, time: float | None) -> bool:
    """Say whether a figure with repair needs the whole block simulated, and no cluster apart."""
    if measure not in WITH_REPAIR:
        return False
    from relmodel.analysis.availability.simulated import SimulatedAvailability
    from relmodel.analysis.availability.source import availability_source

    source = availability_source(instance, study)
    if not isinstance(source, SimulatedAvailability):
        return False
    measured(instance, study, measure, time)
    kind = "mean" if measure == "pfd" and time else "point"
    is_long_run = measure == "availability" and time is None
    return any(
        figure.kind == "long_run"
        if is_long_run
        else (figure.kind, figure.time) == (kind, time or 0)
        for figure in source.as_a_whole
    )


def simulated_clusters(study: Study) -> list[SimulatedCluster]:
    """Return the clusters under a block that are simulated."""
    return [
        _described(study.graph, slot, roots)
        for slot, curve in study.evaluator.solved([study.root]).items()
        if curve.method == "simulated"
        for roots in _simulated_roots(study, curve)
    ]


def _simulated_roots(study: Study, curve: SolvedCurve) -> Iterator[tuple[str, ...]]:
    if isinstance(curve, CoupledCurve):
        pairs = zip(curve.outputs, curve.joints, strict=True)
        yield from (roots for roots, joint in pairs if joint.method == "simulated")
    elif isinstance(curve, GroupCurve):
        yield curve.step.roots
    else:
        yield (study.plan.owners[curve.slot].name,)


def _described(graph: Graph, slot: int, roots: tuple[str, ...]) -> SimulatedCluster:
    parts = graph.under(*roots)
    things = (graph.parts[name].definition for name in parts)
    elements = (n for t in things if isinstance(t, Element) for n in t.cause_of or (t.name,))
    groups = [name for name in roots if graph.parts[name].is_group] or roots
    names = dict.fromkeys(graph.parts[name].definition.name for name in groups)
    return SimulatedCluster(tuple(names), slot, frozenset(parts), frozenset(elements))
