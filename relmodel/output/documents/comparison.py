"""The document of a comparison: the allocation methods side by side."""

from typing import Any

from relmodel.allocation.comparison import Comparison
from relmodel.allocation.results import Allocation, Level, Requirement
from relmodel.analysis.base.outline import Row
from relmodel.output.document import Bullets, Cell, Document, Group, Heading, Paragraph, Table
from relmodel.output.documents.allocation import allocation_subject, kept_paragraph
from relmodel.output.documents.cells import number_cell
from relmodel.output.documents.pieces import outline_table
from relmodel.output.documents.supplier_table import supplier_data
from relmodel.support.text import listing


def comparison_document(comparison: Comparison[Any]) -> Document:
    """Build the outline with a column for each method, and say why any method is left out."""
    allocations = list(comparison.methods.values())
    first = allocations[0]
    by_method = [requirements_by_part(allocation) for allocation in allocations]

    def cells(row: Row[Requirement]) -> list[Cell]:
        levels = [row.figures.predicted, *(required[row.name] for required in by_method)]
        return [number_cell(compared_figure(first, level), 4) for level in levels]

    missed = out_of_reach(comparison)
    reasons = [
        f"{reason}." if reason.startswith(f"{method} ") else f"{method}: {reason}."
        for method, reason in comparison.left_out.items()
    ]
    return Document(
        Group(
            Heading(allocation_subject(first)),
            Paragraph(f"{compared_title(first)}, predicted and as each method allocates it"),
        ),
        kept_paragraph(first),
        Paragraph(f"OUT OF REACH by {listing(missed)}.") if missed else None,
        outline_table(first._outline, ["predicted", *comparison.methods], cells),
        Bullets("Left out", reasons) if reasons else None,
    )


def comparison_data(comparison: Comparison[Any]) -> Table:
    """Build each method's table for suppliers in turn, with a column that names the method."""
    tables = {method: supplier_data(one) for method, one in comparison.methods.items()}
    rows = [[method, *row] for method, table in tables.items() for row in table.rows]
    first = next(iter(tables.values()))
    return Table(rows, ["method", *first.columns])


def out_of_reach(comparison: Comparison[Any]) -> list[str]:
    """Name the methods by which the targets cannot be met."""
    return [method for method, allocation in comparison.methods.items() if not allocation.feasible]


def requirements_by_part(allocation: Allocation[Any]) -> dict[str, Requirement]:
    """Give the requirement on each line of the outline, by the part's name."""
    return {row.name: row.figures for row in allocation._outline}


def compared_figure(allocation: Allocation[Any], level: Level) -> float | None:
    """Pick the figure by which the methods of an allocation are set side by side."""
    if allocation.vary == "mttr":
        return level.mttr
    return level.unreliability if allocation.time is None else level.rate


def compared_title(allocation: Allocation[Any]) -> str:
    """Name the figure that `compared_figure` picks, with its unit."""
    unit = allocation.time_unit
    if allocation.vary == "mttr":
        return f"MTTR ({unit})"
    return "Unreliability" if allocation.time is None else f"Failure rate (/{unit})"
