"""The section of the report that shows the closed forms."""

import sympy

from relmodel.analysis.base.instance import Instance
from relmodel.analysis.formula.budget import OverBudgetError
from relmodel.analysis.formula.derivation import Formula, derive
from relmodel.analysis.formula.symbol_table import TIME
from relmodel.output.document import Bullets, Paragraph
from relmodel.output.documents.formula import is_area, mttf_value
from relmodel.output.report.mathml import equation, formula_command, unfit_for_a_page
from relmodel.output.writers.html import as_html
from relmodel.support.errors import RelmodelError

_MOST_STEPS = 300
_MOST_NODES = 1_000
_LONGEST = 12_000
_STEPS = 150_000  # Few formulas that take more would fit a page.


def closed_form(instance: Instance, block: str | None) -> tuple[str, Formula]:
    """Derive the closed forms, and return them typeset as HTML and as a result."""
    plan = instance.study(block).plan
    if len(plan.steps) > _MOST_STEPS or plan.nodes > _MOST_NODES:
        raise unfit_for_a_page("long")
    try:
        formula = derive(instance, block, symbolic=False, latex=False, steps=_STEPS)
        written = formula._written("plain")
    except OverBudgetError as error:
        raise RelmodelError(error.message, f"{formula_command()} allows more") from None
    if len(str(written)) > _LONGEST:
        raise unfit_for_a_page("long")
    forms, unit, over_time = formula._forms, formula.time_unit, sympy.Function("R")(TIME)
    mttf = sympy.Integral(over_time, (TIME, 0, sympy.oo)) if is_area(formula) else forms.mttf
    groups = {
        "The structure function": [equation(sympy.Symbol("R"), forms.structure)],
        f"The reliability, with t in {unit}": [equation(over_time, forms.reliability)],
        f"The mean time to failure, in {unit}": [
            equation(sympy.Symbol("MTTF"), mttf, mttf_value(formula))
        ],
        "Where": [equation(*definition) for definition in formula.definitions],
    }
    html = ""
    for title, equations in groups.items():
        if equations:
            html += as_html(Paragraph(title))
            html += "".join(f'<div class="equation">{line}</div>' for line in equations)
    meanings = [f"{name} is {meaning}." for name, meaning in formula.symbols.items()]
    return html + as_html(Bullets("Symbols", meanings)), formula
