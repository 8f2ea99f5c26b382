"""Rows of a parts list that add up other rows."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, compress
from typing import NamedTuple

from relmodel.data import columns, layout
from relmodel.data.options import excerpt
from relmodel.data.spelling import words
from relmodel.data.table import Table

_TOTALLING = {"total", "totals", "subtotal", "sum", "summe", "zwischensumme", "gesamt", "somme"}
_ROUNDING = 0.005


class Entry(NamedTuple):
    name: str
    label: str
    quantity: int
    rate: float | None


def without_plain_totals(table: Table) -> Table:
    """Those whose label says no more than "Total"."""
    texts = [column for column in table.columns if not columns.is_numeric(column)][:2]
    totals = {cell for column in texts for cell in set(column.cells) if layout.is_total(cell)}
    if not totals:
        return table
    kept = [not any(c.cells[index] in totals for c in texts) for index in range(len(table.rows))]
    table.notes.append(f"Rows of totals are not read: {kept.count(False):,}.")
    shorter = [replace(c, cells=list(compress(c.cells, kept))) for c in table.columns]
    return replace(table, columns=shorter, rows=table.rows[kept])


def named_totals(table: Table, entries: Sequence[Entry]) -> set[int]:
    """Only its figure tells "PSU total" from "Total pressure sensor", so each gets a warning."""
    found: set[int] = set()
    above: list[tuple[int, float]] = []
    for index, (name, label, quantity, rate) in enumerate(entries):
        if rate and above and _TOTALLING & {*words(name), *words(label)}:
            start = f"{table.name}: row {table.rows[index]}, {excerpt(name)},"
            if _is_sum(rate, above):
                found.add(index)
                table.warnings.append(f"{start} is the sum of rows above it, so it is not read")
                continue
            if rate >= above[-1][1]:
                table.warnings.append(f"{start} is read as a part; delete it if it is a total")
        if rate is not None:
            above.append((quantity, rate))
    return found


def _is_sum(rate: float, above: list[tuple[int, float]]) -> bool:
    """Of the last few rows, with their quantities or without."""
    plain = accumulate(own for _, own in reversed(above))
    counted = accumulate(quantity * own for quantity, own in reversed(above))
    return any(abs(total - rate) <= _ROUNDING * rate for total in (*plain, *counted))
