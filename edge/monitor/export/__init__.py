"""Writes a stored case in formats that other programs read."""

from collections.abc import Callable, Mapping
from pathlib import Path

from edge.errors import InputError
from edge.monitor.export.edf import write_edf
from edge.monitor.export.fhir import write_fhir
from edge.monitor.export.trends import write_trends
from edge.monitor.store.case import Case

Writer = Callable[[Case, Path], list[str]]
WRITERS: Mapping[str, Writer] = {
    ".json": write_fhir,
    ".bdf": write_edf,
    ".edf": write_edf,
    ".csv": write_trends,
}


def export_case(case: Case, path: Path, writers: Mapping[str, Writer] = WRITERS) -> list[str]:
    """The format follows the suffix. The file appears whole or not at all. Gives notices."""
    suffix = path.suffix.lower()
    if suffix not in writers:
        raise InputError(f"{path.name} must end in one of {', '.join(writers)}.")
    draft = path.with_name(f".{path.stem}.part{suffix}")
    try:
        try:
            notices = writers[suffix](case, draft)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Try another --to."
        ) from error
    return notices
