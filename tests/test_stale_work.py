"""The live page and the editor drop the work on a text that has changed.

Jobs are stood in for by ones that the test ends itself, so nothing here rests on how long it takes.
"""

import asyncio
import os
import pickle
from functools import partial

import pytest

import relmodel
from relmodel.editor.figures import FigureJobs, lines_in_time
from relmodel.editor.hovering import hover
from relmodel.editor.preview import Preview, building
from relmodel.editor.snapshot import all_diagnostics
from relmodel.editor.workers import Job, Workers
from relmodel.editor.workspace import Workspace

PLANT = 'import "parts.rel" system plant = series(pump)'
PAIR = "param p = 0.5 element a = fixed(p) system s = parallel(2 * a) target reliability >= 0.9"


class HeldJobs:
    """A stand-in for the workers, whose tasks go on only when the test says so."""

    def __init__(self):
        self.jobs, self.tasks = [], []

    def start(self, task):
        self.jobs.append(Job())
        self.tasks.append(task())
        return self.jobs[-1]

    def advance(self, number):
        self.jobs[number].outputs.append(next(self.tasks[number]))

    def finish(self, number):
        self.jobs[number].outputs.extend(self.tasks[number])
        self.jobs[number].ended.set()


class Watch(HeldJobs):
    """A preview of plant.rel, whose page is its reliability."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.told = folder, []
        self.save("plant.rel", PLANT)
        read = partial(relmodel.load, folder / "plant.rel")
        build = partial(building, read, lambda model: f"R is {model.reliability()}")
        self.preview = Preview(folder / "plant.rel", partial(self.start, build), self.told.append)

    def save(self, name, text):
        (self.folder / "draft").write_text(text)
        (self.folder / "draft").replace(self.folder / name)

    def page(self, now=0.0):
        self.preview.poll(now)
        return self.preview.current[1].decode()


@pytest.fixture
def watch(tmp_path):
    watch = Watch(tmp_path)
    watch.save("parts.rel", "element pump = fixed(0.75)")
    watch.page()
    return watch


def test_a_save_drops_the_old_job_and_starts_the_new_one_without_waiting(watch):
    watch.advance(0)  # It has read its files, and is now evaluating.
    watch.save("parts.rel", "element pump = fixed(0.5)")
    watch.page()
    assert [job.dropped.is_set() for job in watch.jobs] == [True, False]
    watch.finish(1)
    assert "R is 0.5" in watch.page()
    watch.finish(0)
    assert "R is 0.5" in watch.page()
    assert watch.told == [None]


def test_an_outcome_that_comes_with_a_save_is_never_shown(watch):
    watch.finish(0)
    watch.save("parts.rel", "element pump = fixed(0.5)")
    assert "R is" not in watch.page()
    assert watch.told == []


def test_a_save_during_slow_reading_is_noticed(watch):
    watch.save("plant.rel", "system s = fixed(0.25)")
    watch.page()
    assert watch.jobs[0].dropped.is_set()


def test_old_figures_are_greyed_even_if_saves_keep_coming(watch):
    watch.finish(0)
    assert 'class="stale"' not in watch.page()
    for now in (10.0, 10.3, 10.6):
        watch.save("parts.rel", f"element pump = fixed({now}%)")
        page = watch.page(now)
        assert ('class="stale"' in page) == (now > 10.5)


def test_a_file_that_was_missing_is_watched_too(watch):
    (watch.folder / "parts.rel").unlink()
    watch.finish(0)
    assert "there is no file" in watch.page()
    watch.page()
    assert len(watch.jobs) == 1
    watch.save("parts.rel", "element pump = fixed(0.75)")
    watch.page()
    watch.finish(1)
    assert "R is 0.75" in watch.page()


def test_a_worker_that_dies_is_an_error_on_the_page_until_the_next_save(watch):
    watch.jobs[0].fault = "it has died"
    watch.jobs[0].ended.set()
    assert "error: it has died" in watch.page()
    watch.page()
    assert len(watch.jobs) == 1


class Editor(HeldJobs):
    """The figures of one open document."""

    def __init__(self):
        super().__init__()
        self.models, self.figures = Workspace(), FigureJobs(self.start)
        self.models.change("model", None, PAIR)

    def ask(self, before):
        snapshot = self.models.snapshot("model")
        figures = hover(snapshot, PAIR.index(before) + len(before)).figures
        return self.figures.job(snapshot, pickle.loads(pickle.dumps(figures)))


def test_a_later_hover_finds_the_figures_that_the_first_could_not_wait_for():
    editor = Editor()
    job = editor.ask("system ")
    editor.advance(0)
    assert asyncio.run(lines_in_time(job, 0)) == [*job.outputs, "Still working on the figures."]
    editor.finish(0)
    assert asyncio.run(lines_in_time(editor.ask("system ")))[0] == "R = 0.75 and Q = 0.25"
    assert len(editor.jobs) == 1


def test_an_edit_drops_the_figures_of_that_document_alone():
    editor = Editor()
    old = editor.ask("system ")
    editor.models.change("other", None, PAIR)
    editor.figures.drop_stale(editor.models.is_current)
    assert not old.dropped.is_set()
    editor.models.change("model", None, PAIR.replace("0.5", "0.9"))
    editor.figures.drop_stale(editor.models.is_current)
    assert old.dropped.is_set()
    new = editor.ask("system ")
    editor.finish(1)
    assert new.outputs[0] == "R = 0.99 and Q = 0.01"


def test_slow_figures_never_keep_a_new_hover_waiting():
    editor = Editor()
    jobs = [editor.ask(before) for before in ("system ", "target ", "param ")]
    assert [job.dropped.is_set() for job in jobs] == [True, False, False]


def test_a_large_graph_is_left_to_a_worker():
    models = Workspace()
    text = """element e = exponential(rate = 1) with dormant = 10%, shared = true
    block b = series(e, fixed(0.9)) system s = parallel({} * b)"""
    models.change("small", None, text.format(3))
    models.change("large", None, text.format(1_000))
    small, large = map(models.snapshot, ("small", "large"))
    assert (small.is_complete, large.is_complete, large.diagnostics) == (True, False, ())
    (warning,) = all_diagnostics(large.model)
    assert warning.message == small.diagnostics[0].message


def process_number():
    yield os.getpid()


def endless_call():
    """Holds the interpreter in one call, as Graphviz does."""
    yield sum(range(10**18))


def mistake():
    print("a library's chatter")
    yield 1 / 0


def crash():
    yield os._exit(1)


def test_real_workers_are_used_again_stopped_and_replaced():
    def ended(job):
        assert job.ended.wait(120)
        return job

    workers = Workers(process_number)
    try:
        first = ended(workers.start(process_number)).outputs
        assert "ZeroDivisionError" in ended(workers.start(mistake)).fault
        assert ended(workers.start(process_number)).outputs == first != [os.getpid()]
        endless = workers.start(endless_call)
        assert endless.begun.wait(120)
        assert ended(workers.start(process_number)).outputs != first
        endless.drop()
        assert ended(endless).outputs == []
        assert "has died" in ended(workers.start(crash)).fault
    finally:
        workers.close()
