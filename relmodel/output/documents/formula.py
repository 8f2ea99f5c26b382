"""The document of the closed forms: the structure function, R(t) and the MTTF."""

from sympy import Integral

from relmodel.analysis.formula.derivation import Formula
from relmodel.output.document import Document, Preformatted
from relmodel.output.documents.pieces import assumption_list
from relmodel.support.text import figure


def formula_document(formula: Formula) -> Document:
    """Build the closed forms as plain text, or as LaTeX alone if that was asked for."""
    if formula._with_latex:
        return Document(Preformatted(*formula_latex(formula).split("\n")))
    written, unit = formula._written("plain"), formula.time_unit
    mttf = _mttf(formula, written["mttf"], "Integral(R(t), (t, 0, oo))", "~")
    symbols = [f"  {name} = {value}" for name, value in written["definitions"]]
    symbols += [f"  {name} is {meaning}" for name, meaning in formula.symbols.items()]
    return Document(
        Preformatted("Structure function", f"  R = {written['structure']}"),
        Preformatted(f"Reliability, with t in {unit}", f"  R(t) = {written['reliability']}"),
        Preformatted(f"Mean time to failure, in {unit}", f"  MTTF = {mttf}"),
        Preformatted("Where", *symbols),
        assumption_list(formula.assumptions),
    )


def formula_latex(formula: Formula) -> str:
    """Write the closed forms and their definitions as one aligned LaTeX environment."""
    written = formula._written("latex")
    mttf = _mttf(formula, written["mttf"], r"\int_0^\infty R(t)\, dt", r"\approx")
    equations = [
        ("R", written["structure"]),
        ("R(t)", written["reliability"]),
        (r"\text{MTTF}", mttf),
        *written["definitions"],
    ]
    lines = (f"{left} &= {right}" for left, right in equations)
    return "\\begin{align*}\n" + " \\\\\n".join(lines) + "\n\\end{align*}"


def is_area(formula: Formula) -> bool:
    """Tell whether the MTTF is no more than the integral of R(t)."""
    mttf = formula._forms.mttf
    return isinstance(mttf, Integral) and mttf.function == formula._forms.reliability


def mttf_value(formula: Formula) -> str | None:
    """Give the MTTF in digits, where its closed form is a number that does not show them."""
    mttf = formula._forms.mttf
    if mttf.is_Integer or formula._mttf_value is None:
        return None
    return figure(formula._mttf_value, 10)


def _mttf(formula: Formula, written: str, integral: str, about: str) -> str:
    if is_area(formula):
        return integral
    value = mttf_value(formula)
    return written if value in (None, written) else f"{written} {about} {value}"
