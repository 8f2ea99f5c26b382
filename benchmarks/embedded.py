"""The evaluator inside another program, and the wait for an editor or a picture."""

import asyncio
import re
import sys
import time
import tracemalloc
from statistics import median

import numpy as np
from lsprotocol import types
from processes import headings, row
from processes import relmodel as command
from pygls.lsp.client import LanguageClient
from scale import groups
from speed import CASES, text_of

import relmodel


def seconds(job, runs):
    def once():
        start = time.perf_counter()
        job()
        return time.perf_counter() - start

    return median(once() for _ in range(runs))


def embedded(data, scratch, answers):
    plain = text_of(CASES["20 mixed elements"])
    scales = dict(re.findall(r"element (e\d+) .* scale = (\d+)", plain))
    text = re.sub(r"element (e\d+) (.*) scale = \d+", r"element \1 \2 scale = \1_scale", plain)
    model = relmodel.loads(text + "".join(f" param {n}_scale = {v}" for n, v in scales.items()))
    generator = np.random.default_rng(1)
    every = {f"{name}_scale": generator.uniform(5e3, 5e4, 10**6) for name in scales}
    one = {"e3_scale": every["e3_scale"]}
    last = model.with_params(**{name: values[-1] for name, values in every.items()})
    answers.compare(
        "the last set", model.reliability(3e3, params=every)[-1], last.reliability(3e3), 1e-12
    )
    jobs = {
        "One time": (lambda: model.reliability(3e3), 2000),
        "One time, with another value of a param": (
            lambda: model.reliability(3e3, params={"e3_scale": 9e3}),
            500,
        ),
        "One time, for the hazard instead": (lambda: model.hazard(3e3), 500),
        "1,000,000 values of one param": (lambda: model.reliability(3e3, params=one), 3),
        "1,000,000 sets of 20 params": (lambda: model.reliability(3e3, params=every), 3),
    }
    headings("The reliability of 20 mixed elements", "ms", "Ratio to the first", "Peak MB")
    base = None
    for name, (job, runs) in jobs.items():
        taken = seconds(job, runs)
        base = base or taken
        tracemalloc.start()
        job()
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        row(
            name,
            f"{1e3 * taken:.3g}" if taken < 1 else f"{1e3 * taken:.0f}",
            f"{taken / base:.0f}",
            f"{peak:.0f}",
        )


async def waits(path, texts):
    """From each change to its diagnostics."""
    client, arrived, found = LanguageClient("benchmark", "1"), asyncio.Queue(), []
    client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(
        lambda params: arrived.put_nowait(params)
    )
    await client.start_io(sys.executable, "-m", "relmodel", "lsp")
    await client.initialize_async(types.InitializeParams(types.ClientCapabilities()))
    item = types.TextDocumentItem(path.as_uri(), "rel", 0, path.read_text())
    client.text_document_did_open(types.DidOpenTextDocumentParams(item))
    await arrived.get()
    for version, text in enumerate(texts, 1):
        start, change = time.perf_counter(), types.TextDocumentContentChangeWholeDocument(text)
        document = types.VersionedTextDocumentIdentifier(version, item.uri)
        client.text_document_did_change(types.DidChangeTextDocumentParams(document, [change]))
        await arrived.get()
        found.append(time.perf_counter() - start)
    await client.shutdown_async(None)
    client.exit(None)
    await client.stop()
    return found


def editing(data, scratch, answers):
    (path := scratch / "edited.rel").write_text(text := groups(500, 4, 3))
    edits = {
        "Diagnostics after a sound edit": text.replace(
            "e7 = exponential(mtbf = 7", "e7 = exponential(mtbf = 8"
        ),
        "after a misspelt name": text.replace("e7,", "e7x,"),
        "after a bracket left open": text[:-1],
    }
    found = asyncio.run(waits(path, [*edits.values()] * 7))
    rows = {name: median(found[index :: len(edits)]) for index, name in enumerate(edits)}
    for verb, kind in (("draw", "svg"), ("draw", "pdf"), ("draw", "png"), ("report", "html")):
        run = command(verb, path, "-o", scratch / f"picture.{kind}")
        answers.wrong += [f"{verb} gave no {kind}"] * (run.output is None)
        rows[f"{verb} as {kind.upper()}, a whole process"] = run.seconds
    headings("500 elements", "Seconds", "Ratio to the first")
    for name, taken in rows.items():
        row(name, f"{taken:.2f}", f"{taken / next(iter(rows.values())):.1f}")
