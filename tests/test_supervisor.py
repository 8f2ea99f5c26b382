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
