"""A simulated cluster that is the same in every make-up is a constant, with its error."""

import math
from collections.abc import Collection

from relmodel.analysis.base.instance import Instance
from relmodel.analysis.base.study import Study
from relmodel.analysis.measures import measured
from relmodel.analysis.simulated_clusters import simulated_clusters
from relmodel.model.block_kinds import BlockKind
from relmodel.model.definitions import Target
from relmodel.support.errors import RelmodelError
from relmodel.support.estimate import STANDARD_ERRORS
from relmodel.support.text import figure, listing


def scatter_would_decide(name: str) -> RelmodelError:
    """Return the error for a part that would be simulated anew for each make-up."""
    return RelmodelError(
        f"{name} can only be simulated, and scatter would decide between make-ups",
        "a simulated group may stand beside a choose, but not inside one or around one",
    )


def require_no_simulated_choice(study: Study, choices: Collection[str]) -> None:
    """Refuse a simulated cluster that holds a choose group, or a part of a candidate."""
    for cluster in simulated_clusters(study):
        if any(study.graph.parts[name].definition.name in choices for name in cluster.parts):
            raise scatter_would_decide(cluster.name)


def allowance(
    probe: Instance, target: Target, time: float, choices: Collection[str]
) -> float | None:
    """Return the hazard that a target must hold in hand for the error of a simulation.

    It is None if that differs between make-ups. In series with all that is chosen it does not,
    since the rest then multiplies the reliability and its error alike.
    """
    study = probe.study(target.block)
    if not study.is_simulated:
        return 0.0
    require_no_simulated_choice(study, choices)
    if not _is_in_series(study, choices):
        return None
    if target.measure == "rate":
        return STANDARD_ERRORS * measured(probe, study, "rate", time).error * time
    reliability = measured(probe, study, "reliability", time)
    lost = STANDARD_ERRORS * reliability.error
    return -math.log1p(-lost / reliability.value) if lost < reliability.value else None


def _is_in_series(study: Study, choices: Collection[str]) -> bool:
    """Say whether all that is simulated is independent of the choices, and in series with them."""
    graph = study.graph
    inside = {name for cluster in simulated_clusters(study) for name in cluster.parts}
    chosen = graph.around(*(n for n, p in graph.parts.items() if p.definition.name in choices))
    holders = graph.around(*inside) - inside
    return graph.dependent.isdisjoint(holders - chosen) and all(
        part.kind is BlockKind.SERIES and part.definition.attributes.importance is None
        for part in map(graph.parts.__getitem__, holders & chosen)
    )


def ranking_note(chosen: Instance, study: Study, time: float) -> str:
    """Return the note on what a simulation leaves in doubt about the best make-up."""
    names = listing([cluster.name for cluster in simulated_clusters(study)])
    error = measured(chosen, study, "reliability", time).error
    return (
        f"all make-ups are ranked with one simulation of {names}, which leaves the reliability a "
        f"standard error of {figure(error, 2)}"
    )
