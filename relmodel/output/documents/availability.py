"""The document of availability: how much of the time a repaired system is up, and its repairs."""

from collections.abc import Iterator

from relmodel.analysis.availability.summary import Accuracy, Availability
from relmodel.model.units import TIME, UNITS
from relmodel.output.document import Cell, Document, Entry, Heading, Table
from relmodel.output.documents.cells import amount_cell, chance_cell
from relmodel.output.documents.pieces import assumption_list
from relmodel.output.documents.verdicts import target_table
from relmodel.output.wording import (
    amount,
    bounded,
    chance,
    method_and_error,
    subject,
    with_standard_error,
)

# Where the band of SIL 4 ends, by IEC 61508-1, table 2.
_LOWEST_BAND = 1e-5


def availability_document(availability: Availability) -> Document:
    """Build the figures under their title, with the targets and the assumptions."""
    return Document(
        Heading(subject(availability.title, availability.block)),
        availability_body(availability),
        target_table(availability.targets, availability.time_unit),
        assumption_list(availability.assumptions),
    )


def availability_body(availability: Availability) -> Document:
    """Build the table of the three kinds of availability, and that of the other figures."""
    return Document(_levels(availability), Table(list(_other_figures(availability))))


def _levels(availability: Availability) -> Table:
    when = amount(availability.time, availability.time_unit)
    levels = {
        "steady_state": ("In the long run", availability.steady_state, availability.unavailability),
        "point": (f"At {when}", availability.point, availability.point_unavailability),
        "mean": (f"Mean over {when}", availability.mean, availability.pfd),
    }
    rows: list[list[Entry]] = []
    for key, (name, up, down) in levels.items():
        if accuracy := availability.accuracy.get(key):
            up_text = bounded(chance(up, down), accuracy.upper_bound, higher_is_better=True)
            down_text = _at_worst(chance(down, up), accuracy)
            rows.append([name, Cell(up_text, up), Cell(down_text, down), _method(accuracy)])
    return Table(rows, ["", "Availability", "Unavailability", "Method"])


def _at_worst(down: str, accuracy: Accuracy) -> str:
    return bounded(down, accuracy.upper_bound, higher_is_better=False)


def _method(accuracy: Accuracy) -> str:
    """Name the method by the error that it left: one that left none is exact."""
    if accuracy.upper_bound:
        return method_and_error(accuracy.method, is_bound=True)
    if accuracy.standard_error is not None:
        return method_and_error("simulated", standard_error=accuracy.standard_error)
    if accuracy.relative_error:
        return method_and_error("numerical", relative_error=accuracy.relative_error)
    return method_and_error("exact")


def _other_figures(availability: Availability) -> Iterator[list[Entry]]:
    unit = availability.time_unit
    if availability.sil is not None:
        pfd = _at_worst(chance(availability.pfd, availability.mean), availability.accuracy["mean"])
        if availability._has_pfd_target:
            pfd += f", {_band(availability)}"
        yield ["PFDavg", Cell(pfd, availability.pfd)]
    if availability.frequency:
        rate, accuracy = availability.frequency, availability.accuracy.get("frequency")
        text = with_standard_error(
            amount(rate, f"/{unit}"), accuracy.standard_error if accuracy else None
        )
        yield ["Failure frequency", Cell(text, rate)]
        yield ["MTBF (mean up time)", amount_cell(availability.mtbf, unit)]
        yield ["Mean down time", _duration(availability.mdt, unit)]
    if availability.downtime_per_year is not None:
        downtime = _duration(availability.downtime_per_year, unit)
        text = _at_worst(downtime.text, availability.accuracy["steady_state"])
        yield ["Downtime per year", Cell(text, downtime.value)]
    if availability.mttr is not None:
        yield ["Mean repair time", _duration(availability.mttr, unit)]
        yield ["95% of repairs within", _duration(availability.repair_time_95, unit)]
    if (share := availability.maintainability) is not None:
        within = _duration(availability.within, unit).text
        yield [f"Repaired within {within}", chance_cell(share, 1 - share)]


def _duration(value: float | None, unit: str) -> Cell:
    """Show a short time in a smaller unit, as a repair of 0.0009 y reads better as 8 h."""
    if value is None or not 0 < value < 1 or UNITS[unit].dimension != TIME:
        return amount_cell(value, unit)
    for smaller in ("h", "min", "s"):
        converted = value * float(UNITS[unit].size / UNITS[smaller].size)
        if converted >= 1:
            break
    return Cell(amount(converted, smaller), value)


def _band(availability: Availability) -> str:
    sil = availability.sil
    if availability.accuracy["mean"].upper_bound:
        return f"low enough for SIL {sil}" if sil else "which shows no SIL"
    if (availability.pfd or 0.0) < _LOWEST_BAND:
        return "below the band of SIL 4, which is the highest"
    return f"in the band of SIL {sil}" if sil else "too high for any SIL"
