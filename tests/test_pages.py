"""The report and the live page in headless Chromium, and the server behind the second."""

import http.client
import json
import re
import shutil
import socket
import subprocess
import sys
from urllib.parse import urlsplit

import pytest
from support import COOLING

import relmodel
from relmodel.support.text import quoted

LABELS = [
    '<img src=x onerror="document.title=1">',
    "</script><b>R&D &amp; 'co'",
    "冷却ポンプ مضخة насос",
    r"$x^2$ {{ 7 * 7 }} \N",
]
PLANT = 'import "parts.rel"\nmission 10 h\nsystem plant = series(pump)\n'


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if program is None:
        pytest.skip("Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def page(browser):
    page, faults = browser.new_page(), []
    page.on("pageerror", lambda error: faults.append(error.message))
    page.on("console", lambda line: "Policy" in line.text and faults.append(line.text))
    yield page
    page.close()
    assert not faults


def test_a_report_works_offline_and_keeps_text_as_text(page, tmp_path):
    names = ", ".join(map(quoted, LABELS))
    text = f"title {quoted(LABELS[1])} mission 10 h system s = parallel({names}) target mttf >= 1 h"
    for number, label in enumerate(LABELS, 1):
        name = quoted(label)
        text += f"\nelement {name} = exponential(mtbf = {number}00) with label = {name}"
    relmodel.loads(text).report(path := tmp_path / "a.html", colour="importance")
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(path.as_uri())
    assert [url for url in asked if not url.startswith("data:")] == [path.as_uri()]
    assert page.title() == page.inner_text("h1") == LABELS[1]
    assert page.locator("b, img[onerror]").count() == 0
    assert page.evaluate("document.querySelector('#curves img').naturalWidth") > 0
    assert page.locator("mfrac").first.bounding_box()["height"] > 20
    assert page.inner_text(".source").strip() == text
    for number, label in enumerate(LABELS, 1):
        assert label in page.inner_text("#parts")
        page.locator("[data-part]").nth(len(LABELS) - number).click()
        assert page.inner_text("#details h3") == f"{label}: {label}"
        assert re.search(rf"MTTF h\s+{number}00\s+Birnbaum", page.inner_text("#details"))
    page.keyboard.press("Escape")
    assert page.is_hidden("#details")


def test_a_frame_shows_its_figures(page, tmp_path):
    relmodel.load(COOLING).report(path := tmp_path / "a.html")
    page.goto(path.as_uri())
    page.locator("[data-part=pumps]").first.click(position={"x": 20, "y": 150})
    assert re.search(r"Reliability\s+0\.999418", page.inner_text("#details"))
    page.emulate_media(media="print")
    assert page.is_hidden("#details")


@pytest.mark.parametrize("name", ["cooling_loop", "substation", "satellite_bus"])
def test_nothing_runs_off_the_paper(page, tmp_path, name):
    path = tmp_path / "a.html"
    assert not relmodel.load(COOLING.with_stem(name)).report(path).warnings
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 672, "height": 1000})  # A4 within its margins
    page.goto(path.as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") == 672


@pytest.fixture
def watching(tmp_path):
    (tmp_path / "plant.rel").write_text(PLANT)
    (tmp_path / "parts.rel").write_text("element pump = fixed(0.75)")
    line = [sys.executable, "-m", "relmodel", "watch", "plant.rel", "--json"]
    with subprocess.Popen(line, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield json.loads("".join(process.stdout.readline() for _ in range(4)))["url"], process
        finally:
            process.terminate()


def test_the_live_page_follows_saves_and_keeps_the_last_good_picture(page, watching, tmp_path):
    url, process = watching
    page.goto(url)
    page.wait_for_selector("svg text:text-is('R = 0.75')")
    (tmp_path / "parts.rel").write_text("element pump = fixed(0.5)")
    page.wait_for_selector("svg text:text-is('R = 0.5')")
    (tmp_path / "plant.rel").write_text(PLANT.replace("(pump", "(pmup, <b>"))
    page.wait_for_selector("#errors >> text=plant.rel:3:29: error")
    assert "<b>" in page.inner_text("#errors")
    assert page.is_visible(".stale svg text:text-is('R = 0.5')")
    (tmp_path / "new.tmp").write_text(PLANT.replace("pump", "2 * pump"))
    (tmp_path / "new.tmp").replace(tmp_path / "plant.rel")
    page.wait_for_selector("#prediction >> text=0.25")
    assert page.locator("#errors, .stale").count() == 0
    process.terminate()
    page.wait_for_selector("#stopped")


def test_it_serves_one_page_on_loopback(watching):
    address = urlsplit(watching[0])
    assert address.hostname == "127.0.0.1"

    def status(path, method="GET", **headers):
        connection = http.client.HTTPConnection(address.netloc, timeout=30)
        connection.request(method, path, headers=headers)
        found = connection.getresponse().status
        connection.close()
        return found

    assert status("/") == 200
    assert {status(path) for path in ("/plant.rel", "/../plant.rel", "/parts.rel", "/x")} == {404}
    assert (status("/", Host="example.test"), status("/", "POST")) == (403, 501)


def test_what_watch_refuses(command):
    assert "there is no file" in command("watch", "nothing.rel").err
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, _, err = command("watch", COOLING, "--port", taken.getsockname()[1])
    assert (status, "cannot serve on port" in err) == (2, True)
