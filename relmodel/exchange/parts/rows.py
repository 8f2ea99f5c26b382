"""The rows of a parts list."""

import re
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np

from relmodel.data import columns
from relmodel.data.numbers import check_last_row, read_counts, read_numbers, require
from relmodel.data.options import excerpt, option
from relmodel.data.spelling import Stored, key, words
from relmodel.data.table import Column, read_table
from relmodel.errors import RelmodelError
from relmodel.exchange.numbers import decimal_text
from relmodel.exchange.parts.totals import Entry, named_totals, without_plain_totals
from relmodel.exchange.parts.units import Scale, has_unit, rate_scale, time_scale
from relmodel.model.units import UNITS

ROLES = ("name", "quantity", "rate", "mtbf", "assembly")
OPTIONS = (*(f"{role}_column" for role in ROLES), "unit", "decimal", "sheet", "encoding")
# The first that the list has is its names.
_NAMES = (
    "name, part name, component name, item name, bezeichnung",
    "part, component, element, bauteil",
    "item, designator, reference, ref des, refdes, tag",
    "part number, part no, pn",
    "description",
)
_QUANTITY = "quantity, qty, qty per, count, number, amount, n, pcs, anzahl, menge, quantite"
_ASSEMBLY = "assembly, assy, subassembly, sub assembly, subsystem, parent, module, board, baugruppe"
_WORDS = {
    "rate": {"rate", "lambda", "λ", "fit", "fits", "fpmh", "ausfallrate", "fr"},
    "mtbf": {"mtbf", "mttf"},
}
_OF_ALL = {"total", "sum", "extended", "ext", "subtotal", "gesamt", "repair", "contribution"}
_SHAPING = {"level", "duty", "redundancy", "redundant", "required", "needed", "spares", "k"}
_SUFFIXED = re.compile(r"([-+]?[\d.,' ]*\d\.?(?:[eE][-+]?\d+)?)\s*(1?\s*/.*|[^\W\d].*)?")
# A bare rate above this would be an MTBF under 100 h, so it is more likely in FIT or FPMH.
_MOST_PER_HOUR = 0.01
_AGREEING = 0.02


class Row(NamedTuple):
    place: int  # among the table's rows
    name: str
    quantity: int
    life: str | None
    assembly: str
    label: str


class Figure(NamedTuple):
    text: str
    hourly: float  # the rate


class PartsList:
    def __init__(self, path: Path, options: Mapping[str, str | None]) -> None:
        usual = ",".join([*_NAMES, _QUANTITY, _ASSEMBLY, "rate, failure rate, mtbf"]).split(",")
        given = {role: options.get(f"{role}_column") for role in ROLES}
        reading = {name: options.get(name) for name in ("sheet", "decimal", "encoding")}
        self.table = table = read_table(path, [*usual, *given.values()], **reading)
        self.table = table = without_plain_totals(table, self._name_column(given["name"]))
        self._unit = options.get("unit")
        self.names = self._name_column(given["name"])
        require(table, self.names, np.array(self.names.cells) != "", "is no name", "fill it in")
        quantity, assembly = (
            columns.find_column(table, text.split(","), given[role], f"{role}_column", what)
            for role, text, what in (
                ("quantity", _QUANTITY, "the quantities"),
                ("assembly", _ASSEMBLY, "the assemblies"),
            )
        )
        rate, mtbf = (self._figure_column(role, given[role]) for role in _WORDS)
        if rate is None and mtbf is None:
            what = "the failure rate or MTBF of one part"
            raise columns.missing(table, "rate_column", what, quantity)
        if quantity is not None and quantity in (rate, mtbf):
            raise RelmodelError(f"{table.name}: {quantity.label} holds the quantities")
        units = next((c for c in table.columns if _is_units(c)), None)
        others = [
            c for c in table.columns if c is not self.names and key(c.header) == "description"
        ]
        used = self.names, quantity, assembly, rate, mtbf, units, *others[:1]
        self._mention_unused(
            [c for c in table.columns if c not in used], quantity, given["quantity"]
        )
        self.figures = rate or mtbf or self.names
        blank = [""] * len(table.rows)
        labels = others[0].cells if others else blank
        counts, lives = self._quantities(quantity), self._lives(rate, mtbf, units)
        rates = (life.hourly if life else None for life in lives)
        totals = named_totals(table, list(map(Entry, self.names.cells, labels, counts, rates)))
        rows = map(
            Row,
            range(len(blank)),
            self.names.cells,
            counts,
            (f"exponential({life.text})" if life else None for life in lives),
            table.unmerged(assembly) if assembly else blank,
            labels,
        )
        self.rows = [row for row in rows if row.place not in totals]

    def _name_column(self, given: str | None) -> Column:
        for usual in _NAMES:
            found = columns.find_column(self.table, usual.split(","), given, "name_column", "names")
            if found is not None:
                return found
        raise columns.missing(self.table, "name_column", "the names of the parts")

    def _figure_column(self, role: str, given: str | None) -> Column | None:
        if given is not None:
            return columns.given_column(self.table, given)
        found = [
            column
            for column in self.table.columns
            if _WORDS[role] & (own := set(words(column.header)))
            and not own & _OF_ALL
            and not _is_units(column)
        ]
        return columns.only(self.table, found, f"{role}_column", f"the {role}")

    def _mention_unused(
        self, unused: list[Column], quantity: Column | None, given: str | None
    ) -> None:
        table = self.table
        if unused:
            table.notes.append(f"Columns not used: {columns.labels(unused)}.")
        if quantity is None and given is None:
            if counts := [c for c in columns.measured(unused) if all(map(str.isdigit, c.cells))]:
                raise RelmodelError(
                    f"{table.name} has no quantity column, but {columns.labels(counts)} may be",
                    f"give {option('quantity_column', counts[0].name, 'none')}",
                )
            table.warnings.append(f"{table.name}: there are no quantities, so each row is one part")
        if shaping := [c for c in unused if _SHAPING & set(words(c.header))]:
            table.warnings.append(
                f"{table.name}: {columns.labels(shaping)} {'is' if len(shaping) == 1 else 'are'} "
                "not read; all parts are in series, and always running"
            )

    def _quantities(self, column: Column | None) -> list[int]:
        if column is None:
            return [1] * len(self.table.rows)
        return list(map(int, read_counts(self.table, column)))

    def _lives(
        self, rate: Column | None, mtbf: Column | None, units: Column | None
    ) -> list[Figure | None]:
        empty: list[Figure | None] = [None] * len(self.table.rows)
        rates = self._figures(rate, units, is_rate=True) if rate else empty
        means = self._figures(mtbf, None if rate else units, is_rate=False) if mtbf else empty
        for index, (one, other) in enumerate(zip(rates, means, strict=True)):
            if mtbf and one and other and abs(one.hourly - other.hourly) > _AGREEING * other.hourly:
                hint = f"correct one, or give {option('mtbf_column', 'none')}"
                raise self.table.error(mtbf, index, f"{other.text} is not {one.text}", hint)
        return [one or other for one, other in zip(rates, means, strict=True)]

    def _figures(self, column: Column, units: Column | None, is_rate: bool) -> list[Figure | None]:
        table = self.table
        parts = [None if isinstance(c, Stored) else _SUFFIXED.fullmatch(c) for c in column.cells]
        suffixes = [(match[2] or "") if match else "" for match in parts]
        bare = [m[1] if m and m[2] else cell for m, cell in zip(parts, column.cells, strict=True)]
        values = read_numbers(table, replace(column, cells=bare), blanks=True).values
        holds = ~(values < 0) if is_rate else ~(values <= 0)
        require(table, column, holds, "is below zero" if is_rate else "is not above zero")
        if np.isnan(values).all():
            return [None] * len(values)
        check_last_row(table, column, values)
        found: list[Figure | None] = []
        scales: dict[str, Scale] = {}
        for index, value in enumerate(values.tolist()):
            if np.isnan(value):
                found.append(None)
                continue
            own = suffixes[index] or (units.cells[index] if units else "")
            if own not in scales:
                scales[own] = self._scale(column, index, own, is_rate, float(np.nanmax(values)))
            factor, symbol = scales[own]
            number, unit = Fraction(repr(value)) * factor, UNITS[symbol.lower().lstrip("/")]
            hourly = number * unit.size ** (-1 if symbol.startswith("/") else 1)
            text = f"{'rate' if is_rate else 'mtbf'} = {decimal_text(number)} {symbol}"
            found.append(Figure(text, float(hourly if is_rate else 1 / hourly)))
        return found

    def _scale(self, column: Column, index: int, own: str, is_rate: bool, most: float) -> Scale:
        table, read = self.table, rate_scale if is_rate else time_scale
        examples = ("FIT", "FPMH", "/h") if is_rate else ("h", "y")
        hint = f"give {option('unit', *examples)}, or write it in the header"
        stated, given = read(column.header), read(self._unit or "")
        if self._unit is not None and not (rate_scale(self._unit) or time_scale(self._unit)):
            raise RelmodelError(f"{self._unit} is not the unit of a rate or of an MTBF", hint)
        if own:
            if (found := read(own)) is None or stated not in (None, found):
                fault = "is not a unit here" if found is None else "is not the header's unit"
                raise table.error(column, index, f"{excerpt(own)} {fault}", "write such as 12 FIT")
            return found
        if stated and given and stated != given:
            message = f"{table.name}: the header {column.label} is not in {self._unit}"
            raise RelmodelError(message, "leave out unit, or change the header")
        if given and not stated and has_unit(column.header):
            table.warnings.append(
                f"{table.name}: {column.label} is read in {self._unit}, whatever its header says"
            )
        if scale := stated or given:
            return scale
        is_mixed = any((m := _SUFFIXED.fullmatch(cell)) and m[2] for cell in column.cells)
        if has_unit(column.header) or is_mixed or (is_rate and most > _MOST_PER_HOUR):
            raise table.error(column, index, "cannot tell the unit of this figure", hint)
        unit = "per hour" if is_rate else "hours"
        table.warnings.append(
            f"{table.name}: {column.label} names no unit, so it is read as {unit}"
        )
        return Scale(Fraction(1), "/h" if is_rate else "h")


def _is_units(column: Column) -> bool:
    """A column such as "Unit" may as well say "each" or name an assembly."""
    is_named = words(column.header)[-1:] in (["unit"], ["units"])
    return is_named and any(rate_scale(cell) or time_scale(cell) for cell in set(column.cells))
