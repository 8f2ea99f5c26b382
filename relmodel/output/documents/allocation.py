"""The document of an allocation: what each part must achieve, or which make-up is best."""

import math
from typing import Any

from relmodel.allocation.remarks import kept_note
from relmodel.allocation.results import Allocation, Level, Requirement
from relmodel.analysis.base.outline import Row
from relmodel.output.document import (
    Cell,
    Column,
    Content,
    Document,
    Entry,
    Group,
    Heading,
    Paragraph,
    Table,
)
from relmodel.output.documents.cells import chance_cell, number_cell, optional_cell
from relmodel.output.documents.pieces import assumption_list, omission, outline_table
from relmodel.output.documents.verdicts import target_table
from relmodel.output.wording import subject
from relmodel.support.text import figure, listing

_STATUS_NOTES = {
    "achievable": "held at achievable",
    "any": "any life will do",
    "allocated": "",
    "simulated": "kept, as simulated",
}
_OBSTACLE_REASONS = {
    "locked": "locked",
    "achievable": "at its achievable",
    "simulated": "kept, as simulated",
}
_MOST_OBSTACLES = 12
_MOST_GROUPS = 200


def allocation_document(allocation: Allocation[Any]) -> Document:
    """Build the allocation under its title, with its assumptions."""
    return Document(
        Heading(f"{allocation_subject(allocation)}, allocated by {allocation.method}"),
        allocation_body(allocation),
        assumption_list(allocation_notes(allocation)),
    )


def allocation_subject(allocation: Allocation[Any]) -> str:
    """Say which block an allocation is for, and at what time."""
    return subject(allocation.title, allocation.block, allocation.time, allocation.time_unit)


def allocation_body(allocation: Allocation[Any]) -> Document:
    """Build the targets, the requirements or the make-up, and the resources that they use."""
    binding = [aim.binds for aim in allocation.targets]
    return Document(
        kept_paragraph(allocation),
        None if allocation.feasible else _out_of_reach(allocation),
        target_table(allocation.targets, allocation.time_unit, "Allocated", binding=binding),
        _make_up(allocation) if allocation.method == "redundancy" else _requirements(allocation),
        _resources(allocation),
    )


def kept_paragraph(allocation: Allocation[Any]) -> Paragraph | None:
    """Build the note on what is not allocated, which must be read before the figures."""
    return next(map(Paragraph, kept_note(allocation._outcome)), None)


def allocation_notes(allocation: Allocation[Any]) -> list[str]:
    """Give the assumptions, after a word on how to read the improvements if any are shown."""
    on_top = list(kept_note(allocation._outcome))
    notes = [note for note in allocation.assumptions if note not in on_top]
    if allocation.method != "redundancy" and allocation.vary == "mtbf":
        notes.insert(0, "An improvement of 2x halves the rate; below 1x there is room.")
    return notes


def _out_of_reach(allocation: Allocation[Any]) -> Content:
    verdict = "OUT OF REACH: these are the best figures that can be had."
    if not any(allocation.obstacles.values()):
        if not allocation.limited_by:
            return Paragraph(verdict)
        return Paragraph(verdict, f"Limited by {listing(allocation.limited_by)}.")
    rows: list[list[Entry]] = []
    status = allocation._outcome.status
    kept = {cluster.name for cluster in allocation._outcome.kept.values()}
    for name in allocation.limited_by[:_MOST_OBSTACLES]:
        share = allocation.obstacles.get(name)
        reason = _OBSTACLE_REASONS.get(status.get(name, "simulated" if name in kept else ""), "")
        rows.append([name, Cell(f"{100 * share:.1f}%" if share else "", share), reason])
    return Group(
        Paragraph(verdict),
        Table(rows, ["In the way", "Share of what still fails", "Why"]),
        omission(len(allocation.limited_by), _MOST_OBSTACLES),
    )


def _requirements(allocation: Allocation[Any]) -> Group:
    """Build the outline, in which each measure has a column as predicted and one as allocated."""

    def cells(row: Row[Requirement]) -> list[Entry]:
        part = row.figures
        predicted, allocated = _measures(allocation, part.predicted), _measures(allocation, part)
        entries: list[Entry] = []
        for name in allocated:
            entries += [predicted[name], allocated[name]]
        # A rate and a reliability agree only over the time for which the part runs.
        is_part_time = allocation.vary == "mtbf" and part.operating_time != allocation.time
        has_improvement = allocation.vary == "mtbf" or part.mttr is not None
        status = part.status or "allocated"
        return [
            *entries,
            number_cell(part.operating_time) if is_part_time else "",
            _improvement(part.improvement) if has_improvement else "",
            _STATUS_NOTES.get(status, status),
        ]

    columns: list[Column] = []
    for name in _measures(allocation, allocation._outline[0].figures):
        columns += [(name, "predicted"), "allocated"]
    columns += [("Operating", f"time {allocation.time_unit}"), "Improvement", "Note"]
    return outline_table(allocation._outline, columns, cells)


def _measures(allocation: Allocation[Any], level: Level) -> dict[str, Entry]:
    """Give the figures that state a requirement, each under the heading of its column."""
    unit, has_time = allocation.time_unit, allocation.time is not None
    if allocation.vary == "mttr":
        return {f"MTTR {unit}": optional_cell(level.mttr)}
    # For a life that is not exponential, availability rests on the mean life.
    is_for_repair = any(aim.measure in ("availability", "pfd") for aim in allocation.targets)
    mean_differs = level.mttf and not math.isclose(level.mttf, level.mtbf or 0)
    return {
        "Reliability": chance_cell(level.reliability, level.unreliability),
        f"Rate /{unit}": number_cell(level.rate, 4) if has_time else "",
        f"MTBF {unit}": number_cell(level.mtbf) if has_time else "",
        f"Mean life {unit}": number_cell(level.mttf) if is_for_repair and mean_differs else "",
    }


def _improvement(factor: float | None) -> Cell:
    return Cell("infinite" if factor == math.inf else f"{figure(factor, 3)}x", factor)


def _make_up(allocation: Allocation[Any]) -> Document:
    summary: list[list[Entry]] = [
        ["Reliability", chance_cell(allocation.reliability, allocation.unreliability)]
    ]
    if allocation.feasible:
        summary.append(["Make-up", _proof(allocation)])
    groups = [
        [name, ", ".join(f"{count} * {candidate}" for candidate, count in chosen.items())]
        for name, chosen in allocation.make_up.items()
    ]
    table = Table(groups[:_MOST_GROUPS], ["Group", "Make-up"])
    return Document(Table(summary), Group(table, omission(len(groups), _MOST_GROUPS)))


def _proof(allocation: Allocation[Any]) -> str:
    is_cheapest = allocation._objective == "cost"
    best = "the cheapest that meets the targets" if is_cheapest else "the most reliable"
    if allocation.gap:
        return f"within {figure(100 * allocation.gap, 2)}% of {best}"
    return f"proven {best}"


def _resources(allocation: Allocation[Any]) -> Table:
    original = allocation._original
    limits = {
        budget.resource: original.setting.scalar(budget.limit)
        for budget in original.definitions.budgets
    }
    rows: list[list[Entry]] = [
        [name, number_cell(used, 10), optional_cell(limits.get(name), 10)]
        for name, used in allocation.resources.items()
    ]
    return Table(rows, ["Resource", "Used", "Budget"])
