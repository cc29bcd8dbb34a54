"""Sends files through the pipeline, and their records to the outputs asked for."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from edge.analysis.assessment import Assessment
from edge.analysis.pipeline import Pipeline
from edge.analysis.records import Record
from edge.cli.console import bar, console
from edge.cli.summary import Summary
from edge.errors import InputError
from edge.monitor.alarms.replay import with_alarms
from edge.monitor.config import Config
from edge.monitor.export.trends import TrendWriter
from edge.monitor.jsonl import open_output, write_line
from edge.sources.assessments import read_assessments
from edge.sources.files import open_cases
from edge.sources.stream import Recording


@dataclass(frozen=True)
class Outputs:
    jsonl: Path | None = None
    csv: Path | None = None

    def check(self, inputs: list[Path]) -> None:
        paths = [path for path in vars(self).values() if isinstance(path, Path)]
        for index, path in enumerate(paths):
            if any(path.exists() and path.samefile(each) for each in inputs if each.exists()):
                raise InputError(
                    f"{path} is an input, and would be lost. Give another output path."
                )
            if path.absolute() in map(Path.absolute, paths[:index]):
                raise InputError(f"Two outputs go to {path}. Give each a path of its own.")


def _scores(recording: Recording, path: Path | None) -> tuple[list[Assessment], list[str]]:
    pairs, notices = recording.scores, []
    if path:
        table = read_assessments(path, recording.start, scales=["rass"])
        pairs = list(zip(table.times_s.tolist(), map(int, table.scores), strict=True))
        notices = list(table.notices)
    elif pairs:
        notices.append(f"RASS scores among the file's annotations are used: {len(pairs)}.")
    n_late = sum(t > recording.duration_s for t, _ in pairs)
    if path and n_late == len(pairs):
        raise InputError(
            f"{path}: every score is from after the recording, which lasts "
            f"{recording.duration_s:g} s. Check the times."
        )
    if n_late:
        notices.append(f"Scores from after the recording ended are skipped: {n_late}.")
    return [Assessment(number, *pair) for number, pair in enumerate(pairs, 1)], notices


def _records(
    name: str, recording: Recording, scores: Path | None, config: Config
) -> Iterator[Record]:
    """Whatever is wrong with the file or its scores is raised here, before the first record."""
    try:
        pipeline = Pipeline(recording.channels, recording.rate_hz, config.settings)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
    assessments, notices = _scores(recording, scores)
    notices += ["This EEG is simulated."] * recording.simulated

    def run() -> Iterator[Record]:
        for notice in (*recording.notices, *pipeline.notices, *notices):
            console.print(f"{name}: {notice}")
        with bar(name, recording.duration_s) as advance_to:
            for record in with_alarms(pipeline.run(recording.blocks(), assessments), config.alarms):
                advance_to(record["t"])
                if record["kind"] == "fault":
                    console.print(f"{name}: {record['analysis']} failed: {record['message']}")
                yield record | {"simulated": True} if recording.simulated else record

    return run()


def analyse_files(
    files: list[Path],
    channel_list: str | None,
    rate_hz: float | None,
    scores: Path | None,
    config: Config,
    outputs: Outputs,
) -> None:
    outputs.check([*files, *filter(None, [scores])])
    cases = [
        (str(paths[0]), recording) for paths, recording in open_cases(files, channel_list, rate_hz)
    ]
    if scores and len(cases) > 1:
        raise InputError("--assessments belong to one patient. Analyse each case on its own.")
    for name, recording in cases[1:]:
        _records(name, recording, scores, config)
    with contextlib.ExitStack() as stack:
        sinks: list[Callable[[Record], None]] = []
        trends = None
        for number, (name, recording) in enumerate(cases):
            records = _records(name, recording, scores, config)
            if number == 0 and outputs.jsonl:
                sinks.append(partial(write_line, stack.enter_context(open_output(outputs.jsonl))))
            if number == 0 and outputs.csv:
                file = stack.enter_context(open_output(outputs.csv))
                trends = TrendWriter(file, ["file"] * (len(cases) > 1))
                sinks.append(trends.add)
            summary = Summary(name, recording.duration_s)
            for record in records:
                for sink in sinks or [summary.add]:
                    sink(record | {"file": name} if len(cases) > 1 else record)
            if trends:
                trends.finish()
            if not sinks:
                print(summary.text())
