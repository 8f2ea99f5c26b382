"""GLM and periodic-test events, in both directions."""

import math

import pytest
from support import close
from test_openpsa_reading import TIME, define, single, tag, use

import relmodel

DOUBLED = tag("mul", 2, TIME)


def glm(failed, rate, repair, time):
    """As the format's specification writes it."""
    total = rate + repair
    return rate / total - (rate - failed * total) / total * math.exp(-total * time)


def after_one_test(rate, repair, first, since):
    found = -math.expm1(-rate * first)
    back = repair / (repair - rate) * (math.exp(-rate * since) - math.exp(-repair * since))
    return 1 - (1 - found) * math.exp(-rate * since) - found * back


@pytest.mark.parametrize(
    ("expression", "down"),
    [
        (tag("GLM", 0, 0.01, 0.1, TIME), glm(0, 0.01, 0.1, 25)),
        (tag("GLM", 0.2, 0.01, use("mu"), TIME), glm(0.2, 0.01, 0.1, 25)),
        (tag("GLM", 1, 0.01, 0.1, TIME), glm(1, 0.01, 0.1, 25)),
        (tag("GLM", 0.2, 0.01, 0.1, DOUBLED), glm(0.2, 0.01, 0.1, 50)),
        (tag("mul", 0.5, tag("GLM", 0, 0.01, 0.1, TIME)), glm(0, 0.01, 0.1, 25) / 2),
        (tag("periodic-test", 0.01, 10, 0, TIME), -math.expm1(-0.05)),
        (tag("periodic-test", 0.01, 10, 5, TIME), -math.expm1(-0.1)),
        (tag("periodic-test", 0.01, 10, 40, TIME), -math.expm1(-0.25)),
        (tag("periodic-test", 0.01, 0.1, 30, 20, TIME), after_one_test(0.01, 0.1, 20, 5)),
        (
            tag("periodic-test", 0.01, 7, 0.1, 30, 20, 0, 0, 1, 1, 0, TIME),
            after_one_test(0.01, 0.1, 20, 5),
        ),
    ],
)
def test_they_give_the_unavailability_and_come_back_the_same(tmp_path, expression, down):
    paths = [tmp_path / name for name in ("tree.xml", "tree.rel", "again.xml")]
    paths[0].write_text(single(expression, define("parameter", "mu", 0.1)))
    relmodel.convert(paths[0], paths[1])
    relmodel.convert(paths[1], paths[2])
    for path in paths:
        assert relmodel.load(path).availability(25).point_unavailability == close(down, 1e-11)
    assert "availability gives the top event" in relmodel.load(paths[0]).predict().warnings[-1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("element e = weibull(shape = 2, scale = 9) with mttr = 1", "only at constant rates"),
        ("element e = fixed(0.9) common_cause c = beta(0.1, e)", "no group for the common cause"),
        ("block e = load_sharing(2 * fixed(0.9))", "no gate for the load_sharing"),
    ],
)
def test_what_the_format_lacks_is_refused(tmp_path, text, message):
    (tmp_path / "model.rel").write_text(text + "\nsystem s = parallel(2 * e)")
    with pytest.raises(relmodel.ModelError, match=message):
        relmodel.convert(tmp_path / "model.rel", tmp_path / "tree.xml")


@pytest.mark.parametrize(
    "expression",
    [tag("periodic-test", 0.01, use("mu"), 10, 10, TIME), tag("GLM", 0, 0.01, use("mu"), TIME)],
)
def test_a_parameter_that_makes_the_repair_rate_zero(tmp_path, expression):
    (path := tmp_path / "tree.xml").write_text(
        single(expression, define("parameter", "mu", tag("float", value=0)))
    )
    model = relmodel.load(path)
    assert model.availability(25).point_unavailability == close(-math.expm1(-0.25))
    assert model.params == {}
