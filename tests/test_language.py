import math

import pytest
from support import COOLING, close

import relmodel


@pytest.mark.parametrize(
    "rate",
    [
        "1e-6",
        "1e-6 /h",
        "1 FPMH",
        "1000 FIT",
        "0.00876 / y",
        "24e-6/day",
        "1 / (1e6 h)",
        "sqrt(4) * 5e-7",
        "exp(ln(1e-6))",
        "10^-6",
    ],
)
def test_spellings_of_one_rate(rate):
    assert relmodel.loads(f"system s = exponential(rate = {rate})").mttf() == close(1e6, 1e-14)


def test_the_mission_sets_the_unit():
    model = relmodel.loads("system s = exponential(mtbf = 2) MISSION 1 Year")
    assert (model.time_unit, model.mission) == ("y", 1)
    assert model.reliability("4380 h") == close(math.exp(-0.25), 1e-14)


def test_names_may_be_keywords_units_or_any_text():
    model = relmodel.loads("""
        element switch, h, t, system, "P-101 A", Насос, = Fixed(90%)
        SYSTEM series = Series(switch, h, t, system, "P-101 A", Насос,)
    """)
    assert model.reliability() == close(0.9**6, 1e-14)


def test_a_complement_keeps_its_digits():
    model = relmodel.loads("param q = 1e-30 system s = fixed(1 - q)")
    assert model.unreliability() == close(1e-30, 1e-14)
    assert model.unreliability(params={"q": [1e-40]})[0] == close(1e-40, 1e-14)


def test_usage_and_duty_multiply():
    model = relmodel.loads("""
        mission 100 h
        element relay = weibull(shape = 2, scale = 1000 cycles) with usage = 4 cycles/h, duty = 50%
        system s = relay
    """)
    assert model.reliability() == close(math.exp(-0.04), 1e-14)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_files_as_people_save_them(tmp_path, encoding, line_end):
    text = "# café\n" + COOLING.read_text().replace('"Cooling loop"', "“Kühlung”").replace(
        " h", "\u00a0h"
    )
    (tmp_path / "model.rel").write_bytes(text.replace("\n", line_end).encode(encoding))
    model = relmodel.load(tmp_path / "model.rel")
    assert model.title == "Kühlung"
    assert model.reliability() == relmodel.load(COOLING).reliability()


def test_unicode_minus():
    assert relmodel.loads("system s = fixed(1 − 1e−3)").reliability() == close(0.999, 1e-15)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not a text file"),
        (None, "no file"),
    ],
)
def test_files_that_are_not_models(tmp_path, content, words):
    if content is not None:
        (tmp_path / "model.rel").write_bytes(content)
    with pytest.raises(relmodel.RelmodelError, match=words):
        relmodel.load(tmp_path / "model.rel")


def test_imports_are_relative_and_read_once(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/base.rel").write_text("element e = exponential(mtbf = 1 y)")
    (tmp_path / "parts/pair.rel").write_text('import "base.rel" block pair = series(2 * e)')
    text = 'import "parts/pair.rel" import "parts/base.rel" mission 1 y system s = series(pair, e)'
    assert relmodel.loads(text, base=tmp_path).reliability() == close(math.exp(-3), 1e-14)


def test_import_cycle(tmp_path):
    (tmp_path / "a.rel").write_text('import "b.rel" system s = fixed(1)')
    (tmp_path / "b.rel").write_text('import "a.rel"')
    with pytest.raises(relmodel.ModelError, match="cycle"):
        relmodel.load(tmp_path / "a.rel")


def test_text_reads_no_file_outside_its_base(tmp_path):
    (tmp_path / "inner").mkdir()
    (tmp_path / "outer.rel").write_text("element e = fixed(1)")
    with pytest.raises(relmodel.ModelError, match="cannot import"):
        relmodel.loads(f'import "{tmp_path}/outer.rel" system s = e')
    with pytest.raises(relmodel.ModelError, match="outside"):
        relmodel.loads('import "../outer.rel" system s = e', base=tmp_path / "inner")


@pytest.mark.parametrize(
    ("target", "met"),
    [
        ("reliability >= 0.99", True),
        ("reliability >= 0.9900001", False),
        ("unreliability <= 1%", True),
        ("rate <= 0.001005 /h", False),
        ("rate <= 0.001006 /h", True),
        ("reliability >= 0.91 for e", False),
        ("mttf >= 1e9", True),
    ],
)
def test_targets_including_ties(target, met):
    model = relmodel.loads(
        f"mission 10 element e = fixed(0.9) system s = parallel(2 * e) target {target}"
    )
    (verdict,) = model.check().targets
    assert verdict.met is met
    assert (verdict.margin >= 0) is met


def test_a_target_nearer_to_one_than_rounding():
    text = "system s = fixed(unreliability = 2e-20) target reliability >= 1 - 1e-20"
    assert not relmodel.loads(text).check().met
