"""The report asks each question once, and a refusal takes nothing else with it."""

import pytest

import relmodel
from relmodel.allocation import requirements
from relmodel.analysis.importance import measures

PLANT = """mission 100 h
element pump = weibull(shape = 2, scale = 900 h)
system plant = series(standby(2 * pump), fixed(0.999))
"""


def report_of(text, folder, **options):
    written = relmodel.loads(text).report(folder / "a.html", **options)
    return (folder / "a.html").read_text("utf-8"), written.warnings


@pytest.mark.parametrize(
    ("colour", "module", "name"),
    [("shortfall", requirements, "allocate"), ("importance", measures, "Weigher")],
)
def test_colours_and_sections_share_one_analysis(tmp_path, monkeypatch, colour, module, name):
    calls, real = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given: calls.append(given) or real(*given))
    _, warnings = report_of(f"{PLANT} target reliability >= 0.9995", tmp_path, colour=colour)
    assert len(calls) == 1
    assert not [text for text in warnings if "left out" in text or "not coloured" in text]


def test_colours_that_are_refused_leave_the_diagram(tmp_path):
    page, warnings = report_of(PLANT, tmp_path, colour="shortfall")
    assert warnings[0].startswith("the diagram is not coloured")
    assert '<div class="diagram">' in page


def test_a_target_that_is_refused_leaves_the_others_and_never_passes_for_met(tmp_path):
    text = """element a = exponential(rate = 0.001)
    system s = parallel(2 * a)
    target mttf >= 5 h
    target reliability >= 0.9"""
    page, warnings = report_of(text, tmp_path)
    assert '"banner missed">1 target NOT JUDGED; of the rest, 1 target met' in page
    assert ":4:12: the target on reliability is not judged: this target needs a time" in warnings[0]
    assert '<section id="closed-form">' in page
