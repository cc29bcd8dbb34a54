"""EDF, EDF+ and BDF recordings."""

import contextlib
import math
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import edfio
import numpy as np

from edge.channels import Channel, parse_labels, rename
from edge.errors import InputError
from edge.sources.edf_layout import Layout, damaged, read_layout
from edge.sources.stream import Block, Gap, Recording

MAX_GAP_S = 31 * 86400
RAIL_MARGIN = 0.001  # of the physical range; covers rounding and the resampler's ripple

_MICROVOLTS = {
    **dict.fromkeys(["uv", "\xb5v", "\xc2\xb5v", "\xce\xbcv", "\x83\xcav", "microv"], 1.0),
    **{"nv": 1e-3, "mv": 1e3, "v": 1e6, "volt": 1e6, "volts": 1e6, "microvol": 1.0},
}

Signal = edfio.EdfSignal | edfio.BdfSignal


def _microvolts_per_unit(signal: Signal) -> float | None:
    unit = signal.physical_dimension.strip(" \0").encode("latin-1").lower().decode("latin-1")
    return _MICROVOLTS.get(unit or "uv")


def _rails_uv(path: Path, signal: Signal, scale: float) -> tuple[float, float]:
    low, high = sorted(scale * limit for limit in signal.physical_range)
    if not 0 < high - low < math.inf or signal.digital_min == signal.digital_max:
        raise damaged(path, f"channel {signal.label!r} has no usable range, and so no scale")
    margin = RAIL_MARGIN * (high - low)
    return low + margin, high - margin


def _choose_rows(
    path: Path, signals: list[Signal], channels: list[Channel]
) -> tuple[list[int], list[str]]:
    """The voltage channels that share the EEG's rate, and notices about the EEG left out."""
    placed = [row for row, channel in enumerate(channels) if channel.electrode]
    candidates = placed or [row for row, channel in enumerate(channels) if channel.may_be_eeg]
    voltages = [row for row in candidates if _microvolts_per_unit(signals[row])]
    if not placed and any(signals[row].physical_dimension for row in voltages):
        voltages = [row for row in voltages if signals[row].physical_dimension]
    if not voltages:
        found = ", ".join(f"{s.label!r} in {s.physical_dimension!r}" for s in signals[:8])
        raise InputError(f"{path} holds no EEG channel in uV, mV or V (found {found or 'none'}).")
    rates_hz = Counter(signals[row].sampling_frequency for row in voltages)
    rate_hz = max(rates_hz, key=lambda rate: (rates_hz[rate], rate))
    if not placed and len(rates_hz) > 1:
        raise InputError(
            f"{path}: no channel is named for an electrode position. "
            f"Name all {len(signals)} in order with --channels, such as Fp1,Fp2,F7,F8,-."
        )
    ecg = [row for row, c in enumerate(channels) if c.is_ecg and _microvolts_per_unit(signals[row])]
    rows = sorted(row for row in voltages + ecg if signals[row].sampling_frequency == rate_hz)
    notices = [
        f"Channel {signals[row].label!r} ({signals[row].sampling_frequency:g} Hz, "
        f"{signals[row].physical_dimension!r}) is left out: the EEG is in volts at {rate_hz:g} Hz."
        for row in placed
        if row not in rows
    ]
    if any(not signals[row].physical_dimension for row in rows if row in voltages):
        notices.append("The file states no unit. Microvolts are assumed.")
    return rows, notices


def _start(layout: Layout) -> datetime | None:
    with contextlib.suppress(ValueError):
        return datetime.strptime(layout.header[168:184].decode("latin-1"), "%d.%m.%y%H.%M.%S")
    return None


def _blocks(layout: Layout, scales: dict[int, float], rate_hz: float) -> Iterator[Block]:
    expected_s: float | None = None
    for records in layout.chunks():
        signals = layout.parse(records).signals
        samples_uv = np.array([signals[row].data * scale for row, scale in scales.items()])
        if layout.timekeeping is None:
            yield samples_uv
            continue
        onsets_s = layout.onsets_s(records)
        for onset_s, record_uv in zip(onsets_s, np.hsplit(samples_uv, len(onsets_s)), strict=True):
            expected_s = onset_s if expected_s is None else expected_s
            gap_s = onset_s - expected_s
            if not -layout.record_s / 2 < gap_s <= MAX_GAP_S:
                raise damaged(layout.path, f"its clock jumps by {gap_s:g} s at {expected_s:g} s")
            n_missing = max(0, round(gap_s * rate_hz))
            if n_missing:
                yield Gap(n_missing)
            yield record_uv
            expected_s += n_missing / rate_hz + layout.record_s


def read_edf(path: Path, channel_list: str | None = None) -> Recording:
    """`channel_list` names every signal of the file in order, annotations aside."""
    layout = read_layout(path)
    try:
        with warnings.catch_warnings(action="error"):
            signals = list[Signal](layout.parse().signals)
            channels = parse_labels([signal.label.strip("\0") for signal in signals])
            if channel_list is not None:
                channels = rename(channels, channel_list)
            rows, notices = _choose_rows(path, signals, channels)
            scales = {row: _microvolts_per_unit(signals[row]) or 1.0 for row in rows}
            rails = [_rails_uv(path, signals[row], scale) for row, scale in scales.items()]
    except InputError:
        raise
    except (ValueError, ArithmeticError, Warning) as error:
        raise damaged(path, f"a header field cannot be read ({error})") from error
    rate_hz = signals[rows[0]].sampling_frequency
    return Recording(
        channels=[replace(channels[row], rails_uv=r) for row, r in zip(rows, rails, strict=True)],
        rate_hz=rate_hz,
        duration_s=layout.n_records * layout.record_s,
        blocks=lambda: _blocks(layout, scales, rate_hz),
        start=_start(layout),
        notices=layout.notices + notices,
    )
