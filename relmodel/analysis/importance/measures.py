"""The five importance measures of every element and named block, as a result.

With Q for the system's unreliability and q for the part's:

  Birnbaum                 Q(part failed) - Q(part perfect)
  criticality              Birnbaum * q / Q
  Fussell-Vesely           P(some minimal cut set that holds the part has failed) / Q
  risk achievement worth   Q(part failed) / Q
  risk reduction worth     Q / Q(part perfect)
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from relmodel.analysis.base.instance import Instance
from relmodel.analysis.base.study import Study
from relmodel.analysis.base.unit_probabilities import UnitProbabilities
from relmodel.analysis.importance.single_points import single_points
from relmodel.analysis.importance.weighing import WeighedPart, Weigher
from relmodel.analysis.notes.assumptions import (
    assumptions,
    budget_caution,
    method_note,
    ranking_caution,
)
from relmodel.structure.parts import Part
from relmodel.support.errors import RelmodelError
from relmodel.support.estimate import Method
from relmodel.support.result import Deferred, Result, unlisted
from relmodel.support.text import choices


@dataclass(frozen=True, kw_only=True)
class Measures(Result):
    """The importance measures of one element or block.

    None is undefined, or too costly to find; the warnings say which.
    """

    label: str | None
    unreliability: float | None
    birnbaum: float | None
    criticality: float | None
    fussell_vesely: Deferred[float | None] = Deferred()
    raw: float | None
    rrw: float | None


# How each measure is read from its row, to rank by it.
_READERS: dict[str, Callable[[Measures], float | None]] = {
    "birnbaum": lambda row: row.birnbaum,
    "criticality": lambda row: row.criticality,
    "fussell_vesely": lambda row: row.fussell_vesely,
    "raw": lambda row: row.raw,
    "rrw": lambda row: row.rrw,
}
MEASURES = tuple(_READERS)


@dataclass(frozen=True, kw_only=True)
class Importance(Result):
    """The importance of every element and named block, and the single points of failure.

    `elements` and `blocks` are in order, the most important by `ranked_by` first. Each entry has
    `birnbaum`, `criticality`, `fussell_vesely`, `raw` and `rrw`. `single_points_of_failure` names
    the elements that each fail the block alone.

    >>> import relmodel
    >>> model = relmodel.load("models/cooling_loop.rel")
    >>> sorted(model.importance().single_points_of_failure)
    ['power', 'valve']
    """

    title: str | None
    block: str
    time: float | None
    time_unit: str
    reliability: float
    unreliability: float
    method: Method
    ranked_by: str
    single_points_of_failure: Deferred[tuple[str, ...]] = Deferred()
    elements: Mapping[str, Measures]
    blocks: Mapping[str, Measures]
    assumptions: Deferred[tuple[str, ...]] = Deferred()
    warnings: Deferred[tuple[str, ...]] = Deferred()
    _ignores_repair: bool = unlisted()
    _rows: tuple[tuple[Part, Measures], ...] = unlisted()  # a run of copies is one row

    @property
    def _single_points(self) -> list[str]:
        """The single points of failure, with a run of copies as one."""
        fatal = set(self.single_points_of_failure)
        return [
            part.name
            for part, _ in self._rows
            if not part.members and part.place.names()[0] in fatal
        ]


def importance(instance: Instance, time: float | None, block: str | None, by: str) -> Importance:
    """Return the importance of every part of a block, ranked by the measure `by`."""
    by = str(by).lower().replace("-", "_")
    if by not in MEASURES:
        raise RelmodelError(
            f"{by} is not a measure of importance", choices(by, MEASURES, "they are")
        )
    study = instance.study(block)
    weigher = Weigher(UnitProbabilities(study, study.require_time(time)))
    total = weigher.probabilities.fails(study.plan.root)
    rows = [(weighed.part, _measures(weighed, total)) for weighed in weigher.parts()]

    def rank(row: tuple[Part, Measures]) -> float:
        # Rounded, so that parts that are alike stay in the order of the text.
        value = _READERS[by](row[1])
        return math.inf if value is None else -float(f"{value:.10g}")

    rows.sort(key=rank)

    def points() -> tuple[str, ...]:
        fatal = set(single_points(weigher.probabilities))
        fatal |= {name for name, group in weigher.unspared.items() if group in (*fatal, None)}
        parts = (part for part, _ in rows if part.name in fatal and not part.members)
        return tuple(name for part in parts for name in part.place.names())

    listed = [(name, part, row) for part, row in rows for name in part.place.names()]
    return Importance(
        title=instance.definitions.title,
        block=study.name,
        time=time,
        time_unit=study.unit,
        reliability=weigher.probabilities.works(study.plan.root),
        unreliability=total,
        method=weigher.method,
        ranked_by=by,
        single_points_of_failure=points,
        elements={name: row for name, part, row in listed if not part.members},
        blocks={name: row for name, part, row in listed if part.members},
        assumptions=lambda: (*assumptions(study), *weigher.notes, *method_note(study)),
        warnings=lambda: (
            *instance.warnings_on(block),
            *ranking_caution(study),
            *weigher.warnings(total),
            *budget_caution(study),
        ),
        _ignores_repair=study.has_repair,
        _rows=tuple(rows),
    )


def criticalities(study: Study, time: float | None) -> dict[str, float]:
    """Return the criticality of every part and every copy, with unnamed blocks too."""
    weigher = Weigher(UnitProbabilities(study, study.require_time(time)))
    total = weigher.probabilities.fails(study.plan.root)
    by_name: dict[str, float] = {}
    for weighed in weigher.parts(unnamed=True):
        if (criticality := _measures(weighed, total).criticality) is not None:
            by_name |= dict.fromkeys(weighed.part.names(), criticality)
    return by_name


def _measures(weighed: WeighedPart, total: float) -> Measures:
    label, influence = weighed.part.definition.attributes.label, weighed.influence
    share = weighed.fussell_vesely if total else None
    if influence is None or weighed.unreliability is None:
        birnbaum = criticality = raw = rrw = None
    else:
        birnbaum = influence.birnbaum + 0.0  # Adding 0 takes the sign from a negative zero.
        criticality = birnbaum * (weighed.unreliability / total) + 0.0 if total else None
        raw = _ratio(influence.fails_if_failed, total)
        rrw = _ratio(total, influence.fails_if_perfect)
    return Measures._of(
        label=label,
        unreliability=weighed.unreliability,
        birnbaum=birnbaum,
        criticality=criticality,
        fussell_vesely=share,
        raw=raw,
        rrw=rrw,
    )


def _ratio(above: float, below: float) -> float | None:
    if below:
        return above / below
    return math.inf if above else None
