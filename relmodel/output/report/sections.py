"""The sections of the report, each of which asks one question of the model."""

import base64
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple, TypeVar

from relmodel.allocation.request import Request
from relmodel.allocation.requirements import allocate
from relmodel.allocation.results import Allocation
from relmodel.analysis.availability.summary import availability
from relmodel.analysis.base.instance import Instance
from relmodel.analysis.cut_sets.listing import cutsets
from relmodel.analysis.notes.assumptions import assumptions
from relmodel.analysis.notes.tails import interference_in
from relmodel.analysis.notes.test_records import estimate_notes
from relmodel.analysis.prediction import predict
from relmodel.analysis.reliability_curve import curve
from relmodel.analysis.targets.verdicts import targets_in
from relmodel.output.diagram.findings import Findings
from relmodel.output.diagram.picture import svg
from relmodel.output.diagram.scene import scene
from relmodel.output.diagram.view import View
from relmodel.output.document import Bullets, Cell, Paragraph, Table
from relmodel.output.documents.allocation import allocation_body, allocation_notes
from relmodel.output.documents.availability import availability_body
from relmodel.output.documents.cells import chance_cell
from relmodel.output.documents.confidence_bound import bound_rows, retest_sections
from relmodel.output.documents.cut_sets import sets_body
from relmodel.output.documents.importance import importance_body, measure_cells
from relmodel.output.documents.prediction import part_figures, parts_table, summary_table
from relmodel.output.plots.curve import plot_curve
from relmodel.output.report.printing import printable_diagram
from relmodel.output.report.verdicts import verdicts_of
from relmodel.output.wording import with_note
from relmodel.output.writers.html import as_html, escaped
from relmodel.support import progress
from relmodel.support.errors import RelmodelError
from relmodel.support.result import Answer
from relmodel.support.text import printable

_Answer = TypeVar("_Answer", bound=Answer)
_CURVE_POINTS = 201
_CUT_SETS = 20
_NEEDING_A_TIME = ("Importance", "Cut sets")
_CONFIDENCE = "90%"
_CHOSEN = "the make-up of the choose groups is as redundancy allocation decides it"
_COMMON_CAUSES = Cell("counted in the four figures above, not in its box")


class Section(NamedTuple):
    """One section of the report, with its title and the HTML under it."""

    title: str
    html: str


class Sections:
    """The sections that a model has, and the notes and warnings that making them brought up.

    A section that is refused says why in its place. The notes and warnings are the keys of dicts,
    which keep their order and hold each once.
    """

    def __init__(self, instance: Instance, view: View, is_brief: bool) -> None:
        self.view = view
        self.warnings = dict.fromkeys(instance.warning_lines)
        self.lesser_warnings: dict[str, None] = {}  # which stand in their own sections
        self._details: dict[str, dict[str, str]] = {}  # by part or by copy
        self._drawn: dict[str, str] = {}  # the part that each box and frame shows
        self._parts_html = ""  # which comes with the prediction, but stands after the diagram
        self._chosen: Allocation[Instance] | None = None
        if instance.graph(view.block).choices:
            self._chosen = self._heeded(allocate(instance, None, Request(view.time, view.block)))
            self.warnings[_CHOSEN] = None
            instance = self._chosen.model
        self.instance = instance
        self.study = instance.study(view.block)
        self.notes = dict.fromkeys(assumptions(self.study))
        self.study.method  # noqa: B018 (a model that cannot be evaluated at all has no report)
        self.verdicts = verdicts_of(instance, view)
        self.check = self._heeded(self.verdicts.check)
        self.warnings = dict.fromkeys(self.verdicts.refusals) | self.warnings
        self._findings = Findings(instance, view)
        self.in_order: list[Section] = []
        for title, make in self._makers(is_brief).items():
            if html := self._made(title, make):
                self.in_order.append(Section(title, html))

    def details(self) -> Iterator[tuple[str, list[tuple[str, str]]]]:
        """Yield the figures to show on a click, for each box and frame that has any."""
        for key, part in self._drawn.items():
            if figures := self._details.get(part, {}) | self._details.get(key, {}):
                yield printable(key), list(figures.items())

    def _makers(self, is_brief: bool) -> dict[str, Callable[[], str]]:
        """Give what makes each section, in the page's order. One that gives "" is not shown."""
        makers: dict[str, Callable[[], str]] = {
            "Prediction": self._prediction,
            "Diagram": self._diagram,
            "Parts": lambda: self._parts_html,
        }
        if is_brief:
            return makers
        makers |= {
            "Curves": self._curves,
            "Closed form": self._formula,
            "Importance": self._importance,
            "Cut sets": self._cut_sets,
            "Allocation": self._allocation,
            "Availability": self._availability,
            "Evidence": self._evidence,
        }
        if self.view.time is None and self.study.depends_on_time:
            # The prediction says once that they need a time.
            for title in _NEEDING_A_TIME:
                del makers[title]
        return makers

    def _made(self, title: str, make: Callable[[], str]) -> str:
        progress.report(title.lower())
        try:
            return make()
        except RelmodelError as error:
            message, hint = error.message, error.hint
        except MemoryError:
            message, hint = "there is not enough memory", None
        self.warnings[f"the section {title} is left out: {message}"] = None
        return f'<p class="left-out">Left out: {escaped(with_note(message, hint))}.</p>'

    def _heeded(self, answer: _Answer) -> _Answer:
        """Put an answer's warnings at the top of the page, and hand the answer on."""
        self.warnings |= dict.fromkeys(answer.warnings)
        return answer

    def _section_notes(self, notes: Iterable[str], cautions: Iterable[str] = ()) -> str:
        """List the notes and warnings that hold for one section alone."""
        new_warnings = [text for text in cautions if text not in self.warnings]
        self.lesser_warnings |= dict.fromkeys(new_warnings)
        items = [f"Warning: {text}." for text in new_warnings]
        items += [note for note in notes if note not in self.notes]
        return as_html(Bullets("Notes", items))

    def _add_details(self, part: str, figures: Mapping[str, Cell]) -> None:
        texts = {title: cell.text for title, cell in figures.items()}
        self._details.setdefault(part, {}).update(texts)

    def _prediction(self) -> str:
        prediction = self._heeded(predict(self.instance, self.view.time, self.view.block, None))
        self.notes |= dict.fromkeys(prediction.assumptions)
        for row in prediction._outline:
            self._add_details(row.name, part_figures(row.figures, prediction.time_unit))
            if self.study.graph.outer_causes.get(row.name):
                self._add_details(row.name, {"Common causes": _COMMON_CAUSES})
        self._parts_html = as_html(parts_table(prediction))
        return as_html(summary_table(prediction))

    def _diagram(self) -> str:
        try:
            drawn = scene(self.instance, self.view, titled=False, findings=self._findings)
        except RelmodelError as error:
            if not self.view.colour:
                raise
            drawn = scene(self.instance, self.view._replace(colour=None), titled=False)
            self.warnings[f"the diagram is not coloured: {error.message}"] = None
        self.warnings |= dict.fromkeys(drawn.warnings)
        self._drawn = drawn.parts
        return printable_diagram(svg(drawn, is_inline=True), drawn.layout)

    def _curves(self) -> str:
        if not self.study.depends_on_time:
            return ""
        end = self.view.time or None
        over_time = self._heeded(curve(self.instance, 0, end, _CURVE_POINTS, self.view.block))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")  # The browser's fonts show the text.
            data = base64.b64encode(plot_curve(over_time, "svg")).decode()
        return f'<img alt="Reliability and hazard in time" src="data:image/svg+xml;base64,{data}">'

    def _formula(self) -> str:
        from relmodel.output.report.closed_form import closed_form

        html, formula = closed_form(self.instance, self.view.block)
        return html + self._section_notes(formula.assumptions)

    def _importance(self) -> str:
        ranking = self._findings.ranking()
        for part, measures in ranking._rows:
            figures = measure_cells(measures)
            for name in part.names():
                self._add_details(name, figures)
        html = as_html(importance_body(ranking))
        return html + self._section_notes(ranking.assumptions, ranking.warnings)

    def _cut_sets(self) -> str:
        sets = cutsets(self.instance, self.view.time, self.view.block, None, _CUT_SETS, False)
        return as_html(sets_body(sets)) + self._section_notes(sets.assumptions, sets.warnings)

    def _allocation(self) -> str:
        allocation = self._chosen
        if allocation is None:
            if not targets_in(self.instance, self.view.block):
                return ""
            allocation = self._findings.allocation()
            for row in allocation._outline:
                required = chance_cell(row.figures.reliability, row.figures.unreliability)
                self._add_details(row.name, {"Allocated reliability": required})
        lead = Paragraph(
            f"What {allocation.method} allocation asks for. "
            "These are requirements, not predictions."
        )
        notes = self._section_notes(allocation_notes(allocation), allocation.warnings)
        return as_html(lead) + as_html(allocation_body(allocation)) + notes

    def _availability(self) -> str:
        if not self.study.has_repair:
            return ""
        figures = availability(self.instance, self.view.time, self.view.block, None)
        html = as_html(availability_body(figures))
        return html + self._section_notes(figures.assumptions, figures.warnings)

    def _evidence(self) -> str:
        html = ""
        if any(estimate_notes(self.study.graph, self.study.setting)):
            html += self._made("Evidence, for its confidence bound,", self._bound)
        if any(map(interference_in, self.study.plan.elements.values())):
            html += self._made("Evidence, for stress and strength,", self._robustness)
        return html

    def _bound(self) -> str:
        from relmodel.analysis.confidence.bound import confidence_bound
        from relmodel.analysis.confidence.levels import BoundRequest

        asked = [one.confidence for one in self.check.targets if one.confidence is not None]
        level = self.instance.values.confidence(asked[0] if asked else _CONFIDENCE)
        request = BoundRequest(self.view.block, "reliability", self.view.time, None, subject=None)
        bound = confidence_bound(self.instance, request, level)
        html = "".join(map(as_html, [Table(bound_rows(bound)), *retest_sections(bound)]))
        return html + self._section_notes(bound._notes, bound._warnings)

    def _robustness(self) -> str:
        from relmodel.analysis.robustness.assumptions import CONTAMINATION, robustness
        from relmodel.output.documents.robustness import robustness_body

        cases = robustness(self.instance, self.view.time, self.view.block, CONTAMINATION, None)
        html = as_html(robustness_body(cases))
        return html + self._section_notes(cases.assumptions, cases.warnings)
