"""Damaged files of every kind load or are refused. RELMODEL_FUZZ=5000 makes a long run of it."""

import io
import os
import re
import zipfile
from contextlib import suppress

import openpyxl
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from support import ROOT

import relmodel
from relmodel.language.formatting.formatter import formatted_bytes

EXAMPLES = int(os.environ.get("RELMODEL_FUZZ", "40"))
DATA = ROOT / "models" / "data"
MODEL = b"""title "T" mission 2 y param p = 3 * (1 + 2^2) d
element a, "b 1" = weibull(shape = 1.8, scale = p, location = 1 h) with duty = 50%, age = 2 h
element c = mixture(0.9: exponential(rate = 5 FPMH), 10%: fixed(0.5)) with cost = 2
element d = exponential(mtbf = 9 y) with mttr = 8 h, test_interval = 1 y, dormant = 0.1
element f = fit(weibull, failures = [7, 11, 26], suspensions = [30])
element g = stress_strength(stress = gamma(shape = 2, scale = 1), strength = samples([8, 9]))
block n = network(in -> a -- @x -> out, in -- "b 1" -- @x)
block v = kofn(2, 3 * c, tested(trials = 9, failures = 1), life_test(time = 9 y, failures = 0))
system s = series(n, v, parallel(2 * d), failed(fixed(0.1)), f, g, lognormal(mu = 3, sigma = 1))
common_cause k = beta(5%, d) target reliability >= 0.5 for v at 1 y budget cost <= 9
"""
TREE = b"""<?xml version="1.0"?><opsa-mef><define-fault-tree name="t">
<define-gate name="top"><or><gate name="v"/><basic-event name="a"/><house-event name="h"/>
<and><not><event name="b"/></not><xor><event name="a"/><event name="m1"/></xor></and></or>
</define-gate><define-gate name="v" role="public"><label>V</label><atleast min="2">
<event name="m1"/><event name="m2"/><event name="c"/></atleast></define-gate>
<define-CCF-group name="g" model="beta-factor"><members><basic-event name="m1"/>
<basic-event name="m2"/></members><distribution><float value="0.1"/></distribution>
<factor level="2"><float value="0.2"/></factor></define-CCF-group></define-fault-tree><model-data>
<define-house-event name="h"><constant value="false"/></define-house-event>
<define-parameter name="r" unit="hours-1"><div><int value="1"/><pow><float value="10"/>
<int value="4"/></pow></div></define-parameter><define-basic-event name="a"><exponential>
<parameter name="r"/><system-mission-time/></exponential></define-basic-event>
<define-basic-event name="b"><lognormal-deviate><float value="0.01"/><float value="3"/>
<float value="0.95"/></lognormal-deviate></define-basic-event><define-basic-event name="c">
<Weibull><float value="900"/><float value="2"/><float value="0"/><system-mission-time/></Weibull>
</define-basic-event></model-data></opsa-mef>"""
GALILEO = b"""toplevel "T"; "T" or "V" "S" "e"; "V" 2of3 "a" "b" "c"; "S" wsp "d" "f"; // x
"a" lambda=1e-3 dorm=0; "b" prob=0.1; "c" lambda=2; "d" lambda=0.5 dorm=0.3;
"e" lambda=0.1; "f" lambda=0.5 dorm=0.5;"""
AWKWARD = [
    *b"0 -1 1e308 1e-320 1e999 nan inf 0.5 99999999999999999999 9^9^9 1,5 1_ 00 1e-9 1e9".split(),
    *(bytes([byte]) for byte in b"\"'()[]<>&;,=#%\\/\n\r\t\0\xff"),
    *(text.encode() for text in ("", "²", "٣", "−", "\u2028", "\ufeff", "😀", "9" * 5000)),
]


@st.composite
def damaged(draw, original):
    pieces = re.findall(rb"[\w.]+|\s+|.", original, re.DOTALL)
    numbers = [index for index, piece in enumerate(pieces) if piece[:1].isdigit()]
    random = draw(st.randoms(use_true_random=True))
    for _ in range(random.choice([1, 1, 2, 4])):
        place, other = (random.randrange(len(pieces)) for _ in range(2))
        match random.randrange(6):
            case 0:
                pieces[place] = random.choice(AWKWARD)
            case 1:
                pieces[place] = pieces[other]
            case 2:
                pieces[place] += b"".join(pieces[other : other + random.randrange(30)])
            case 3:
                end = min(len(pieces), place + random.randrange(30))
                pieces[place:end] = [b""] * (end - place)
            case _:
                pieces[random.choice(numbers)] = random.choice(AWKWARD[:15])
    return b"".join(pieces)


def predicted(path):
    model = relmodel.load(path)
    assert 0 <= model.predict(100).reliability <= 1


def formats(path):
    once = formatted_bytes("a.rel", path.read_bytes())[0]
    assert formatted_bytes("a.rel", once)[0] == once


def sampled(path):
    assert relmodel.samples(path, column=2).life


def converted(path):
    relmodel.load(relmodel.convert(path, path.with_suffix(".rel")).output)


READERS = {
    "model": ("a.rel", MODEL, predicted),
    "formatter": ("a.rel", MODEL, formats),
    "open_psa": ("a.xml", TREE, predicted),
    "galileo": ("a.dft", GALILEO, predicted),
    "lives": ("a.csv", (DATA / "pumps.csv").read_bytes(), lambda p: relmodel.fit(p, "weibull")),
    "samples": ("a.csv", b"n;kN\n1;52,1\n2;49,8\n3;50,3\n", sampled),
    "failures": ("a.csv", (DATA / "growth_failures.csv").read_bytes(), relmodel.growth),
    "periods": ("a.csv", (DATA / "growth_periods.csv").read_bytes(), relmodel.growth),
    "parts": ("a.csv", (DATA / "parts.csv").read_bytes(), converted),
}


@pytest.mark.parametrize("reader", READERS)
def test_damaged_text(tmp_path, reader):
    name, original, read = READERS[reader]
    (path := tmp_path / name).write_bytes(original)
    read(path)

    @settings(max_examples=EXAMPLES, phases=[Phase.generate])
    @given(damaged(original))
    def check(data):
        path.write_bytes(data)
        with suppress(relmodel.RelmodelError):
            read(path)

    check()


def test_damaged_workbooks(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "a.xlsx"
    for row in [("Hours", "Status"), (120, "F"), (340.5, "F"), (410, "F"), (500, "S")]:
        book.active.append(row)
    book.save(path)
    assert relmodel.fit(path, "weibull").failures == 3
    whole = path.read_bytes()
    with zipfile.ZipFile(io.BytesIO(whole)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    names = [name for name in members if "theme" not in name and "app.xml" not in name]

    @settings(max_examples=EXAMPLES, phases=[Phase.generate])
    @given(st.sampled_from([None, *names, *["xl/worksheets/sheet1.xml"] * 5]), st.data())
    def check(name, data):
        if name is None:
            path.write_bytes(data.draw(damaged(whole)))
        else:
            with zipfile.ZipFile(path, "w") as archive:
                for own, content in (members | {name: data.draw(damaged(members[name]))}).items():
                    archive.writestr(own, content)
        with suppress(relmodel.RelmodelError):
            relmodel.fit(path, "weibull")

    check()
