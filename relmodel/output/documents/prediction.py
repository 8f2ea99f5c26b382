"""The document of a prediction: the reliability, hazard and MTTF of a system and its parts."""

from relmodel.analysis.base.outline import Row
from relmodel.analysis.prediction import Figures, Prediction
from relmodel.output.document import Cell, Document, Entry, Group, Heading, Table
from relmodel.output.documents.cells import amount_cell, chance_cell, number_cell
from relmodel.output.documents.confidence_bound import bound_rows, retest_sections
from relmodel.output.documents.pieces import assumption_list, outline_table
from relmodel.output.documents.verdicts import target_table
from relmodel.output.wording import (
    amount,
    chance,
    mean_life,
    method_and_tolerance,
    subject,
    with_repair_ignored,
    with_standard_error,
)
from relmodel.support.estimate import STANDARD_ERRORS
from relmodel.support.text import figure, probability


def prediction_document(prediction: Prediction) -> Document:
    """Build the system's figures, its targets, its parts and any confidence bound."""
    unit = prediction.time_unit
    title = subject(prediction.title, prediction.block, prediction.time, unit)
    if prediction.age is not None:
        title += f" after surviving {figure(prediction.age, 10)} {unit}"
    return Document(
        Heading(with_repair_ignored(title, prediction._ignores_repair)),
        summary_table(prediction),
        target_table(prediction.targets, unit, is_aged=prediction.age is not None),
        parts_table(prediction),
        *retest_sections(prediction.bound),
        assumption_list(prediction.assumptions),
    )


def summary_table(prediction: Prediction) -> Table:
    """Build the figures of the system as a whole, and say how they were reached."""
    unit = prediction.time_unit
    reliability, unreliability = _chances(prediction)
    mttf = with_standard_error(
        mean_life(prediction.mttf, unit), prediction.mttf_standard_error or None
    )
    hazard = with_standard_error(
        amount_cell(prediction.hazard, f"/{unit}").text, prediction.hazard_standard_error
    )
    rows: list[list[Entry]] = [
        ["Reliability", Cell(reliability, prediction.reliability)],
        ["Unreliability", Cell(unreliability, prediction.unreliability)],
        ["Hazard", Cell(hazard, prediction.hazard)],
        ["MTTF", Cell(mttf, prediction.mttf)],
    ]
    if prediction.age is not None:
        residual, error = (
            prediction.mean_residual_life,
            prediction.mean_residual_life_standard_error,
        )
        text = with_standard_error(amount(residual, unit), error or None)
        rows.append(["Mean residual life", Cell(text, residual)])
    rows.append(["Method", _methods(prediction)])
    return Table([*rows, *bound_rows(prediction.bound)])


def _chances(prediction: Prediction) -> tuple[str, str]:
    """Give the reliability and the unreliability, or bounds where they are lost in their error."""
    works, fails, error = (
        prediction.reliability,
        prediction.unreliability,
        prediction.standard_error,
    )
    if error is not None and fails < STANDARD_ERRORS * error:
        most = fails + STANDARD_ERRORS * error
        return (
            f"likely above {probability(1 - most, most, 4)}",
            f"likely below {figure(most, 2)} (too few failures were seen)",
        )
    return (
        with_standard_error(chance(works, fails), error),
        with_standard_error(chance(fails, works), error),
    )


def _methods(prediction: Prediction) -> str:
    seed = None if prediction.standard_error is None else prediction.seed
    if prediction.mttf_method == prediction.method:
        return method_and_tolerance(prediction.method, seed)
    of_mttf = method_and_tolerance(prediction.mttf_method, seed)
    return f"{method_and_tolerance(prediction.method)}; MTTF {of_mttf}"


def part_figures(part: Figures, unit: str) -> dict[str, Cell]:
    """Give the figures of one part, each under the heading of its column."""
    return {
        "Reliability": chance_cell(part.reliability, part.unreliability),
        "Unreliability": chance_cell(part.unreliability, part.reliability),
        f"Hazard /{unit}": number_cell(part.hazard, 4),
        f"MTTF {unit}": Cell(mean_life(part.mttf), part.mttf),
    }


def parts_table(prediction: Prediction) -> Group:
    """Build the outline of the system, with the figures of each part."""

    def cells(row: Row[Figures]) -> list[Entry]:
        return [*part_figures(row.figures, prediction.time_unit).values(), row.figures.label]

    columns = part_figures(prediction._outline[0].figures, prediction.time_unit)
    return outline_table(prediction._outline, [*columns, "Label"], cells)
