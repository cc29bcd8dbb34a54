"""When an EDF recording began, when each record did, and which stretches are marked missing."""

import contextlib
import re
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta

from edge.sources.clock_times import MONTHS, UNKNOWN_DATE, is_placeholder
from edge.sources.edf_layout import Layout, damaged

SKIP_TEXT = b"BAD_ACQ_SKIP"

_ONSET = rb"([+-]\d{1,12}(?:\.\d*)?)"
_SPAN = re.compile(_ONSET + rb"\x15(\d{1,12}(?:\.\d*)?)")


def _onset_s(layout: Layout, record: bytes | memoryview) -> float | None:
    match = re.match(_ONSET + rb"[\x14\x15]", record[layout.annotations[0]])
    return float(match[1]) if match else None


def onsets_s(layout: Layout, records: bytes) -> list[float]:
    """The time that each record states, in seconds after the header's start."""
    onsets = []
    for start in range(0, len(records), layout.record_bytes):
        onset_s = _onset_s(layout, memoryview(records)[start:])
        if onset_s is None:
            raise damaged(layout.path, "a data record does not state its time")
        onsets.append(onset_s)
    return onsets


def first_onset_s(layout: Layout) -> float:
    return (_onset_s(layout, layout.record(0)) if layout.annotations else None) or 0.0


def skips_s(layout: Layout, records: bytes) -> Iterator[tuple[float, float]]:
    """The onset and duration of each `SKIP_TEXT` annotation in `records`."""
    if SKIP_TEXT not in records:
        return
    for start in range(0, len(records), layout.record_bytes):
        record = records[start : start + layout.record_bytes]
        for field in layout.annotations:
            for entry in record[field].rstrip(b"\0").split(b"\0"):
                timing, *texts = entry.split(b"\x14")
                if SKIP_TEXT in texts and (span := _SPAN.fullmatch(timing)):
                    yield float(span[1]), float(span[2])


def _date(header: str) -> date:
    if header[88:100].upper() == "STARTDATE X ":
        return UNKNOWN_DATE
    with contextlib.suppress(ValueError):
        if stated := re.match(r"startdate (\d\d?)-(\w{3})-(\d{4})", header[88:168].lower()):
            return date(int(stated[3]), MONTHS.index(stated[2]) + 1, int(stated[1]))
    with contextlib.suppress(ValueError):
        day, month, year = map(int, re.findall("[0-9]+", header[168:176]))
        return date(year + (1900 if year >= 85 else 2000), month, day)
    return UNKNOWN_DATE


def start_of(layout: Layout) -> datetime | None:
    """The first sample's time. An anonymised date keeps its time of day, unless that is 0:00."""
    header = layout.header[:184].decode("latin-1")
    with contextlib.suppress(ValueError, OverflowError):
        hour, minute, second = map(int, re.findall("[0-9]+", header[176:]))
        start = datetime.combine(_date(header), time(hour, minute, second))
        if start.time() != time() or not is_placeholder(start):
            return start + timedelta(seconds=first_onset_s(layout))
    return None
