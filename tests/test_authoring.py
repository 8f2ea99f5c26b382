"""init, diff and shell completion."""

import json
import math
from pathlib import Path

import pytest
from support import COOLING, close

import relmodel

OLD = """
mission 10 h
param life = 1000 h
element pump = exponential(mtbf = life)
element valve, seal = fixed(0.999)
system plant = series(parallel(2 * pump), valve, seal)
target reliability >= 0.997
"""


def test_the_starter_model_is_sound_and_never_replaces_a_file(command):
    assert command("init").status == 0
    assert command("check", "model.rel")[::2] == (0, "")
    refused = command("init", text="# mine")
    assert (refused.status, Path("model.rel").read_text()) == (2, "# mine")


def test_layout_comments_and_order_are_no_change():
    lines = OLD.replace("(", "( # why\n ").replace("seal)", "seal,\n)").split("param life = 1000 h")
    found = relmodel.loads(OLD).diff(relmodel.loads("".join(lines) + "param life=1000 h"))
    assert (found.changes, found.parts) == ((), {})


def test_a_change_is_shown_with_what_it_did(command):
    new = OLD.replace("1000 h", "100 h").replace(", seal", "") + "target mttf >= 1 h for pump"
    Path("new.rel").write_text(new)
    shown = command("diff", "model.rel", "new.rel", text=OLD)
    assert "- param life = 1000 h\n+ param life = 100 h" in shown.out
    assert "NOW MISSED" in shown.out
    found = json.loads(command("diff", "model.rel", "new.rel", "--json").out)
    assert found == relmodel.load("model.rel").diff(relmodel.load("new.rel")).to_dict()
    changes = {(c["name"], c["old"] is None, c["new"] is None) for c in found["changes"]}
    assert changes == {
        *(("life", False, False), ("plant", False, False)),
        *(("seal", False, True), ("mttf for pump", True, False)),
    }
    assert found["new"]["reliability"] == close(0.999 * (1 - math.expm1(-0.1) ** 2))
    assert list(found["parts"]) == ["pump[1]", "pump[2]"]


def test_a_change_in_an_import_or_in_data_is_found(tmp_path):
    models = []
    for last, works in ((30, 0.9), (40, 0.8)):
        (tmp_path / "lives.csv").write_text(f"hours\n10\n20\n{last}\n")
        (tmp_path / "parts.rel").write_text(f"element a = fixed({works})")
        text = 'import "parts.rel" mission 1 system s = series(a, fit(weibull, data = "lives.csv"))'
        models.append(relmodel.loads(text, base=tmp_path))
    assert {change.name for change in models[0].diff(models[1]).changes} == {"a", "s"}


def test_libraries_are_compared_without_figures():
    found = relmodel.loads("element a = fixed(0.9)").diff(relmodel.loads("element a = fixed(0.8)"))
    assert (found.changes[0].new, found.new, len(found.warnings)) == ("fixed(0.8)", None, 2)


@pytest.mark.parametrize(
    ("words", "offered"),
    [
        ("pred", "plain,predict"),
        ("predict --conf", "plain,--confidence"),
        ("predict mo", "file,mo"),
        (f"predict {COOLING.name} --block pump", "plain,pump plain,pumps"),
        (f"predict {COOLING.name} --set p", "plain,pump_life="),
        ("predict missing.rel --block p", ""),
        ("bound trials --method c_", "plain,c_rank"),
    ],
)
def test_a_shell_is_offered_what_fits(command, monkeypatch, capsys, words, offered):
    monkeypatch.chdir(COOLING.parent)
    monkeypatch.setenv("_RELMODEL_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", f"relmodel {words}")
    monkeypatch.setenv("COMP_CWORD", str(len(words.split())))
    with pytest.raises(SystemExit):
        command()
    assert capsys.readouterr().out.split() == offered.split()


@pytest.mark.parametrize("shell", ["zsh", "fish"])
def test_the_script_calls_back(command, shell):
    assert f"_RELMODEL_COMPLETE={shell}_complete" in command("completion", shell).out


def test_a_change_of_repair_shows_in_the_unavailability(command):
    text = "mission 1 h system s = v element v = exponential(rate = 0.01) with mttr = "
    Path("new.rel").write_text(text + "25")
    assert "Unavailability" in command("diff", "model.rel", "new.rel", text=text + "1").out
    found = relmodel.load("model.rel").diff(relmodel.load("new.rel"))
    assert (found.old.unavailability, found.new.unavailability) == (close(1 / 101), close(0.2))
    partly = relmodel.loads(text.replace("s = v", "s = series(v, exponential(rate = 1))") + "1")
    assert partly.diff(partly).new.unavailability is None
    assert "no repair is given" in partly.diff(partly).warnings[-1]
