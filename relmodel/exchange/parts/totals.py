"""Rows of a parts list that add up other rows."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

from relmodel.data import columns, layout
from relmodel.data.options import excerpt
from relmodel.data.spelling import words
from relmodel.data.table import Column, Table

_TOTALLING = {"total", "totals", "subtotal", "sum", "summe", "zwischensumme", "gesamt", "somme"}
_ROUNDING = 0.005


class Entry(NamedTuple):
    name: str
    label: str
    quantity: int
    rate: float | None


def without_plain_totals(table: Table, names: Column) -> Table:
    """Those whose name says no more than "Total", or that have it in place of a name."""
    texts = [column for column in table.columns if not columns.is_numeric(column)][:2]
    kept = [
        not any(map(layout.is_total, [name] if name else (c.cells[index] for c in texts)))
        for index, name in enumerate(names.cells)
    ]
    if all(kept):
        return table
    table.notes.append(f"Rows of totals are not read: {kept.count(False):,}.")
    shorter = [replace(c, cells=list(compress(c.cells, kept))) for c in table.columns]
    return replace(table, columns=shorter, rows=table.rows[kept])


def named_totals(table: Table, entries: Sequence[Entry]) -> set[int]:
    """Only its figure tells "PSU total" from "Total pressure sensor", so each gets a warning."""
    found: set[int] = set()
    above: list[tuple[int, float]] = []
    for index, (name, label, quantity, rate) in enumerate(entries):
        if rate and _TOTALLING & {*words(name), *words(label)}:
            start = f"{table.name}: row {table.rows[index]}, {excerpt(name)},"
            if _is_sum(quantity, rate, above):
                found.add(index)
                table.warnings.append(
                    f"{start} equals the sum of rows above it, and is left out as a total; "
                    "if it is a part, move it up"
                )
                continue
            table.warnings.append(f"{start} is read as a part; delete it if it is a total")
        if rate is not None:
            above.append((quantity, rate))
    return found


def _is_sum(quantity: int, rate: float, above: list[tuple[int, float]]) -> bool:
    """Of the last two rows or more, with their quantities or without."""
    pieces, plain, counted = 0, 0.0, 0.0
    for rows, (count, own) in enumerate(reversed(above), 1):
        pieces, plain, counted = pieces + count, plain + own, counted + count * own
        is_near = min(abs(plain - rate), abs(counted - rate)) <= _ROUNDING * rate
        if is_near and rows > 1 and quantity in (1, pieces):
            return True
        if min(plain, counted) > 2 * rate:
            break
    return False
