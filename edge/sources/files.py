"""Opens recordings, whatever their format."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from edge.channels import check_rate
from edge.errors import InputError
from edge.sources import board_text
from edge.sources.edf import read_edf
from edge.sources.edf_layout import looks_like_edf
from edge.sources.parts import Part, group_parts, has_sedline_labels, join
from edge.sources.plain_csv import read_csv
from edge.sources.sample_rows import first_lines, read_head
from edge.sources.scale import check_scale
from edge.sources.stream import Recording
from edge.sources.text import reading


def _read_text(path: Path, channel_list: str | None, rate_hz: float | None) -> Recording:
    lines = first_lines(path)
    if n_channels := board_text.sd_card_channels(lines):
        return board_text.read_sd_card(path, n_channels, channel_list, rate_hz)
    head = read_head(path, lines)
    if board_text.is_gui_text(head):
        return board_text.read_gui_text(head, channel_list, rate_hz)
    if time := board_text.brainflow_time_column(head):
        return board_text.read_brainflow(head, time, channel_list, rate_hz)
    return read_csv(head, channel_list, rate_hz)


def _at_rate(recording: Recording, rate_hz: float | None) -> Recording:
    if rate_hz is None or rate_hz == recording.rate_hz:
        return recording
    notice = f"The file says {recording.rate_hz:g} Hz. It is read at {rate_hz:g} Hz, as asked."
    return replace(
        recording,
        rate_hz=rate_hz,
        duration_s=recording.duration_s * recording.rate_hz / rate_hz,
        notices=[*recording.notices, notice],
    )


def _open(path: Path, channel_list: str | None, rate_hz: float | None) -> Part:
    if rate_hz is not None:
        check_rate(rate_hz)
    with reading(path):
        with path.open("rb") as file:
            start = file.read(512)
        if not start:
            raise InputError(f"{path} is empty. Copy or export the recording again.")
        if looks_like_edf(start):
            part = Part(path, read_edf(path, channel_list), start[8:88], has_sedline_labels(start))
        else:
            part = Part(path, _read_text(path, channel_list, rate_hz))
    recording = _at_rate(part.recording, rate_hz)
    check_scale(path, recording)
    return replace(part, recording=recording)


def open_recording(
    path: Path | str, channel_list: str | None = None, rate_hz: float | None = None
) -> Recording:
    """`channel_list` and `rate_hz` overrule what the file says."""
    return _open(Path(path), channel_list, rate_hz).recording


def open_cases(
    paths: Sequence[Path], channel_list: str | None = None, rate_hz: float | None = None
) -> list[tuple[list[Path], Recording]]:
    """Each case's files, in order of time, and their recording. A file given twice counts once."""
    distinct = {Path(path).resolve(): Path(path) for path in paths}
    cases = group_parts([_open(path, channel_list, rate_hz) for path in distinct.values()])
    n_sedline = sum(case[0].is_sedline for case in cases)
    opened = []
    for case in cases:
        recording = join(case)
        if case[0].is_sedline and n_sedline > 1:
            notice = (
                "The other SedLine files are analysed apart: by their folder, patient or times "
                "they may be another patient's."
            )
            recording = replace(recording, notices=[*recording.notices, notice])
        opened.append(([part.path for part in case], recording))
    return opened
