"""Closed forms as text for a terminal, or as LaTeX."""

from sympy import Integral, Symbol

from relmodel.analysis.formula.derivation import Formula
from relmodel.render.table import bullets, paragraphs
from relmodel.text import figure, printable


def formula_report(formula: Formula) -> str:
    return _latex(formula) if formula._with_latex else _plain(formula)


def _mttf(formula: Formula, written: str, integral: str, about: str) -> str:
    mttf = formula._forms.mttf
    if isinstance(mttf, Integral) and mttf.function == formula._forms.reliability:
        return integral
    if mttf.has(Integral, Symbol) or mttf.is_Integer or mttf.is_infinite:
        return written
    value = figure(float(mttf), 10)
    return written if written == value else f"{written} {about} {value}"


def _latex(formula: Formula) -> str:
    written = formula._written("latex")
    mttf = _mttf(formula, written["mttf"], r"\int_0^\infty R(t)\, dt", r"\approx")
    equations = [
        ("R", written["structure"]),
        ("R(t)", written["reliability"]),
        (r"\text{MTTF}", mttf),
    ]
    lines = (f"{left} &= {right}" for left, right in (*equations, *written["definitions"]))
    return "\\begin{align*}\n" + " \\\\\n".join(lines) + "\n\\end{align*}"


def _plain(formula: Formula) -> str:
    written, unit = formula._written("plain"), formula.time_unit
    mttf = _mttf(formula, written["mttf"], "Integral(R(t), (t, 0, oo))", "~")
    named = [f"  {name} = {value}" for name, value in written["definitions"]]
    named += [printable(f"  {name} is {meaning}") for name, meaning in formula.symbols.items()]
    return paragraphs(
        f"Structure function\n  R = {written['structure']}",
        f"Reliability, with t in {unit}\n  R(t) = {written['reliability']}",
        f"Mean time to failure, in {unit}\n  MTTF = {mttf}",
        "\n".join(["Where", *named]),
        bullets("Assumptions", formula.assumptions),
    )
