"""Cuts an EDF or BDF file into short files that edfio reads from memory.

edfio loads a BDF whole and trusts the header's sizes; this keeps memory flat and checks them first.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import edfio

from edge.errors import InputError

MAX_SIGNALS = 1024
MAX_RECORD_BYTES = 256 * 2**20
CHUNK_BYTES = 2**19

_FIELD_BYTES = 256  # of the fixed header, and of each signal's
_RECORD_COUNT = slice(236, 244)


@dataclass(frozen=True)
class Layout:
    path: Path
    header: bytes
    is_bdf: bool
    record_bytes: int
    record_s: float
    n_records: int
    timekeeping: slice | None  # where a record states its onset, if records may have gaps
    notices: list[str]

    def parse(self, records: bytes = b"") -> edfio.Edf | edfio.Bdf:
        header = bytearray(self.header)
        header[_RECORD_COUNT] = b"%-8d" % (len(records) // self.record_bytes)
        read = edfio.read_bdf if self.is_bdf else edfio.read_edf
        return read(bytes(header) + records, header_encoding="latin-1")

    def chunks(self) -> Iterator[bytes]:
        """Whole records, a few at a time."""
        per_chunk = max(1, CHUNK_BYTES // self.record_bytes)
        with self.path.open("rb") as file:
            file.seek(len(self.header))
            for first in range(0, self.n_records, per_chunk):
                size = min(per_chunk, self.n_records - first) * self.record_bytes
                chunk = file.read(size)
                if len(chunk) < size:
                    raise InputError(f"{self.path} became shorter while it was being read.")
                yield chunk

    def onsets_s(self, records: bytes) -> list[float]:
        assert self.timekeeping is not None
        onsets = []
        for start in range(0, len(records), self.record_bytes):
            text = records[start + self.timekeeping.start : start + self.timekeeping.stop]
            match = re.match(rb"[+-]\d{1,12}(\.\d*)?(?=[\x14\x15])", text)
            if match is None:
                raise damaged(self.path, "a data record does not state its time")
            onsets.append(float(match[0]))
        return onsets


def damaged(path: Path, cause: str) -> InputError:
    return InputError(f"{path} is damaged: {cause}. Export the recording again.")


def looks_like_edf(start: bytes) -> bool:
    return start[:8] == b"\xffBIOSEMI" or start[:8].rstrip(b" \0") == b"0"


def read_layout(path: Path) -> Layout:
    def number(field: bytes, name: str, low: float, high: float) -> float:
        try:
            value = float(field)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            text = field.decode("latin-1").strip()
            raise damaged(path, f"its header gives the {name} as {text!r}")
        return value

    with path.open("rb") as file:
        header = file.read(_FIELD_BYTES)
        n_signals = int(number(header[252:256], "number of signals", 1, MAX_SIGNALS))
        header += file.read(_FIELD_BYTES * n_signals)
    if len(header) < _FIELD_BYTES * (n_signals + 1):
        raise damaged(path, "it ends inside its header")
    number(header[184:192], "header size", len(header), len(header))
    record_s = number(header[244:252], "record length in seconds", 1e-6, 1e6)
    is_bdf = header[0] == 0xFF

    record_bytes, timekeeping = 0, None
    for index in range(n_signals):
        count = header[_FIELD_BYTES + 216 * n_signals + 8 * index :][:8]
        size = int(number(count, "samples in a record", 1, MAX_RECORD_BYTES)) * (2 + is_bdf)
        label = header[_FIELD_BYTES + 16 * index :][:16]
        if timekeeping is None and label[1:15] == b"DF Annotations" and header[195:197] == b"+D":
            timekeeping = slice(record_bytes, record_bytes + size)
        record_bytes += size
    if record_bytes > MAX_RECORD_BYTES:
        raise damaged(path, f"its header claims records of {record_bytes // 2**20} MB")
    if header[195:197] == b"+D" and timekeeping is None:
        raise damaged(path, "it says that it has gaps, but not where they are")

    n_stated = int(number(header[_RECORD_COUNT], "number of records", -1, 1e8))
    n_records = (path.stat().st_size - len(header)) // record_bytes
    if n_records == 0:
        raise damaged(path, "it holds no complete data record")
    notices = []
    if n_stated not in (-1, n_records):
        notices.append(
            f"The header promises {n_stated * record_s:g} s, but the file holds "
            f"{n_records * record_s:g} s. What it holds is used."
        )
    return Layout(path, header, is_bdf, record_bytes, record_s, n_records, timekeeping, notices)
