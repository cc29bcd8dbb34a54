"""Opens a recording, whatever its format."""

from dataclasses import replace
from pathlib import Path

from edge.channels import check_rate
from edge.errors import InputError
from edge.sources.edf import read_edf
from edge.sources.edf_layout import looks_like_edf
from edge.sources.stream import Recording


def open_recording(
    path: Path | str, channel_list: str | None = None, rate_hz: float | None = None
) -> Recording:
    """`channel_list` and `rate_hz` overrule what the file says."""
    path = Path(path)
    if not path.is_file():
        problem = "is not a file" if path.exists() else "does not exist"
        raise InputError(f"{path} {problem}. Give the path of a recording.")
    try:
        with path.open("rb") as file:
            start = file.read(8)
        if not looks_like_edf(start):
            raise InputError(f"{path} is not an EDF or BDF file. Export the recording as one.")
        recording = read_edf(path, channel_list)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    check_rate(recording.rate_hz if rate_hz is None else rate_hz)
    if rate_hz is None or rate_hz == recording.rate_hz:
        return recording
    notice = f"The file says {recording.rate_hz:g} Hz. It is read at {rate_hz:g} Hz, as asked."
    return replace(
        recording,
        rate_hz=rate_hz,
        duration_s=recording.duration_s * recording.rate_hz / rate_hz,
        notices=[*recording.notices, notice],
    )
