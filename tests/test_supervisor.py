import os
import random
import signal
import subprocess
import sys

import pytest

pty = pytest.importorskip("pty")


def test_long_work_shows_progress_and_stops_on_interrupt(tmp_path):
    choose = random.Random(1).sample
    names = [f"e{n}" for n in range(300)]
    clauses = ", ".join(f"parallel({', '.join(choose(names, 3))})" for _ in range(600))
    model = tmp_path / "tangle.rel"
    model.write_text(f"element {', '.join(names)} = fixed(0.9) system s = series({clauses})")
    terminal, screen = pty.openpty()
    process = subprocess.Popen(
        [sys.executable, "-m", "relmodel", "draw", model, "-o", tmp_path / "a.svg"],
        stderr=screen,
        env=os.environ | {"TMPDIR": str(tmp_path)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(screen)
    try:
        shown = b""
        while b"building the decision diagram" not in shown:
            shown += os.read(terminal, 1000)
        process.send_signal(signal.SIGINT)
        while b"interrupted" not in shown:
            shown += os.read(terminal, 1000)
        assert process.wait() == 130
    finally:
        process.kill()
        os.close(terminal)
    assert b"Traceback" not in shown
    assert list(tmp_path.iterdir()) == [model]


# Runs a command, and holds it at a call that is made while a temporary file is there.
HELD = """
import os, sys, numpy
from relmodel.cli import main
from relmodel.static.bdd import export

def hold(*arguments, **options):
    os.write(1, b"held\\n")
    os.read(0, 1)

export._WALKED_NODES = 0
os.fsync = numpy.loadtxt = hold
main()
"""
SHARED = "element a, b, c = fixed(0.9) system s = series(parallel(a, b), parallel(b, c))"


def held(folder, arguments, number, disposition=signal.SIG_DFL):
    (folder / "model.rel").write_text(SHARED)
    process = subprocess.Popen(
        [sys.executable, "-c", HELD, *arguments.split()],
        cwd=folder,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=os.environ | {"TMPDIR": str(folder)},
        preexec_fn=lambda: signal.signal(number, disposition),
    )
    assert b"held\n" in iter(process.stdout.readline, b"")
    return process


@pytest.mark.parametrize(
    ("arguments", "name", "status"),
    [
        ("init new.rel", "SIGTERM", -15),
        ("init new.rel", "SIGINT", 130),
        ("fmt model.rel", "SIGHUP", -1),
        ("predict model.rel", "SIGTERM", -15),
    ],
)
def test_a_signal_leaves_no_temporary_file(tmp_path, arguments, name, status):
    with held(tmp_path, arguments, signal.Signals[name]) as process:
        during = list(tmp_path.iterdir())
        process.send_signal(signal.Signals[name])
        assert process.wait() == status
        assert b"Traceback" not in process.stderr.read()
    assert len(during) == 2
    assert list(tmp_path.iterdir()) == [tmp_path / "model.rel"]
    assert (tmp_path / "model.rel").read_text() == SHARED


# The same for the process that `watch` evaluates in, which takes it from PYTHONPATH as it starts.
HELD_IN_WORKER = """
import os, time, numpy
from relmodel.static.bdd import export

export._WALKED_NODES = 0
numpy.loadtxt = lambda *arguments, **options: (os.write(2, b"held\\n"), time.sleep(60))
"""


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_to_watch_leaves_no_file_of_its_worker(tmp_path, tmp_path_factory, name):
    hooks, number = tmp_path_factory.mktemp("hooks"), signal.Signals[name]
    (hooks / "sitecustomize.py").write_text(HELD_IN_WORKER)
    (tmp_path / "model.rel").write_text(SHARED)
    paths = os.pathsep.join([str(hooks), *filter(None, [os.environ.get("PYTHONPATH")])])
    with subprocess.Popen(
        [sys.executable, "-m", "relmodel", "watch", "model.rel", "--no-browser", "--port", "0"],
        cwd=tmp_path,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        env=os.environ | {"TMPDIR": str(tmp_path), "PYTHONPATH": paths},
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    ) as process:
        assert b"held\n" in iter(process.stderr.readline, b"")
        during = list(tmp_path.iterdir())
        process.send_signal(number)
        assert process.wait() == -number
        # The pipe closes only when the workers too have ended.
        assert b"Traceback" not in process.stderr.read()
    assert len(during) == 2
    assert list(tmp_path.iterdir()) == [tmp_path / "model.rel"]


def test_a_signal_that_is_ignored_stays_so(tmp_path):
    with held(tmp_path, "init new.rel", signal.SIGHUP, signal.SIG_IGN) as process:
        process.send_signal(signal.SIGHUP)
        process.communicate(b"go on")
    assert process.returncode == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["model.rel", "new.rel"]
