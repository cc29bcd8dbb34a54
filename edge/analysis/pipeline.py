"""The one path from samples to records, live or from a file. It does no I/O and reads no clock."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict
from typing import TypeVar

import numpy as np

from edge.analysis.assessment import Assessment
from edge.analysis.montage import Montage
from edge.analysis.ordinal.analysis import OrdinalAnalysis
from edge.analysis.patterns.analysis import DEFAULT_METHOD, PatternAnalysis
from edge.analysis.patterns.names import EPOCH_S as PATTERN_EPOCH_S
from edge.analysis.rass.analysis import RassAnalysis
from edge.analysis.records import Record
from edge.analysis.sedation.analysis import SedationAnalysis, unknown_sedation
from edge.analysis.sedation.features import EPOCH_S, N_EPOCH
from edge.analysis.settings import ANALYSES, Settings
from edge.analysis.timebase import Timebase
from edge.blocks import Block, Gap
from edge.channels import Channel, check_rate
from edge.dsp.core import Float64
from edge.dsp.mix import RowPicker

T = TypeVar("T")

CYCLE_S = 20  # both kinds of epoch end together this often
# Every analysis has forgotten the EEG by then, so the rest of a longer gap gets no records.
REPORTED_GAP_S = 600
_MAX_UV = 1e7  # beyond any amplifier; it keeps a damaged file from overflowing the arithmetic
_DENORMAL_GUARD_UV = 1e-15  # swallows values so small that arithmetic on them is slow
_PIECE_S = 10  # bounds the resampler's output, however large a block is


class Pipeline:
    """Records do not depend on how the samples are cut into blocks.

    `start_s`, a multiple of 20, is the time of the first sample. An analysis that raises an error
    gives a `fault` record and is listed in `faults` until it works again; the others go on.
    """

    def __init__(
        self,
        channels: Sequence[Channel],
        rate_hz: float,
        settings: Settings | None = None,
        start_s: int = 0,
    ) -> None:
        check_rate(rate_hz)
        if start_s % CYCLE_S:
            raise ValueError(f"start_s must be a multiple of {CYCLE_S}, not {start_s}")
        settings = settings or Settings()
        self.rate_hz = rate_hz
        self.montage = montage = Montage(channels)
        self.notices = list(montage.notices)
        self.model_versions: dict[str, str] = {}
        self.faults: dict[str, str] = {}
        self._sedation = self._rass = self._ordinal = self._patterns = None
        if "sedation" in settings.analyses:
            self._sedation = SedationAnalysis(montage, settings.models)
        if "rass" in settings.analyses:
            self._rass = RassAnalysis(montage, settings.rass_rule, settings.models)
        if "ordinal" in settings.analyses:
            self._ordinal = OrdinalAnalysis(montage, settings.models)
        if "patterns" in settings.analyses:
            method = settings.pattern_method or DEFAULT_METHOD
            self._patterns = PatternAnalysis(montage, method, settings.models)
        analyses = (self._sedation, self._rass, self._ordinal, self._patterns)
        for name, analysis in zip(ANALYSES, analyses, strict=True):
            if analysis:
                self.notices += analysis.notices
                self.model_versions[name] = analysis.model_version

        self._n_inputs = len(channels)
        self._n_eeg = len(montage.inputs)
        ecg_inputs = [index for index, channel in enumerate(channels) if channel.is_ecg]
        self._inputs = montage.inputs + ecg_inputs[:1]
        self._picker = RowPicker(self._inputs, len(channels), _MAX_UV, _DENORMAL_GUARD_UV)
        self._timebase = Timebase(rate_hz, len(self._inputs), PATTERN_EPOCH_S)
        self._timebase.jump(start_s)
        self._n_samples = round(start_s * rate_hz)
        self._n_missing = 0
        self._n_piece = round(_PIECE_S * rate_hz)
        self._records: list[Record] = []
        self._scheduled = deque[Assessment]()

    @property
    def t(self) -> float:
        """Seconds up to the end of the last block."""
        return (self._n_samples + self._n_missing) / self.rate_hz

    def push(self, block: Block) -> list[Record]:
        """The records that this block completes. Those of a gap come when the gap has ended."""
        if isinstance(block, Gap):
            self._n_missing += block.n_samples
            return []
        if block.ndim != 2 or len(block) != self._n_inputs:
            raise ValueError(f"expected shape ({self._n_inputs}, samples), got {block.shape}")
        if self._n_missing and block.size:
            self._cross_gap()
        for start in range(0, block.shape[1], self._n_piece):
            piece = block[:, start : start + self._n_piece].astype(float, copy=False)
            self._analyse(self._timebase.push(self._picker.pick(piece)))
        self._n_samples += block.shape[1]
        return self._take_records()

    def finish(self) -> list[Record]:
        """The records still held back when the input ends."""
        if self._n_missing:
            self._cross_gap()
        self._analyse(self._timebase.finish())
        return self._take_records()

    def assess(self, assessment: Assessment, lesson: bytes | None = None) -> Record:
        """Enters or corrects a score. `lesson` restores what `take_lessons` gave for it."""
        if self._rass:
            self._rass.assess(assessment, lesson)
        return {"kind": "assessment", **asdict(assessment)}

    def withdraw(self, assessment_id: int) -> None:
        if self._rass:
            self._rass.withdraw(assessment_id)

    def take_lessons(self) -> dict[int, bytes]:
        """By assessment, the EEG features that it was paired with since the last call."""
        return self._rass.take_lessons() if self._rass else {}

    def run(
        self, blocks: Iterable[Block], assessments: Iterable[Assessment] = ()
    ) -> Iterator[Record]:
        """All the records of a whole recording. A score counts from the first epoch after it."""
        self._scheduled = deque(sorted(assessments, key=lambda assessment: assessment.t))
        for block in blocks:
            yield from self.push(block)
        records = self.finish()
        self._enter_scores_before(math.nextafter(self.t, math.inf))
        yield from records + self._take_records()

    def _enter_scores_before(self, t: float) -> None:
        while self._scheduled and self._scheduled[0].t < t:
            self._records.append(self.assess(self._scheduled.popleft()))

    def _take_records(self) -> list[Record]:
        records, self._records = self._records, []
        return records

    def _cross_gap(self) -> None:
        start_s, duration_s = self._n_samples / self.rate_hz, self._n_missing / self.rate_hz
        jump_s = CYCLE_S * int(max(0, duration_s - REPORTED_GAP_S - CYCLE_S) // CYCLE_S)
        n_left = self._n_missing - round(jump_s * self.rate_hz)
        n_before_jump = min(n_left, round(REPORTED_GAP_S * self.rate_hz))
        self._push_nothing(n_before_jump)
        self._timebase.jump(jump_s)
        self._push_nothing(n_left - n_before_jump)
        self._n_samples += self._n_missing
        self._n_missing = 0
        self._records.append(
            {
                "kind": "gap",
                "t": round(self.t, 3),
                "start_s": round(start_s, 3),
                "duration_s": round(duration_s, 3),
            }
        )

    def _push_nothing(self, n_samples: int) -> None:
        for start in range(0, n_samples, self._n_piece):
            shape = len(self._inputs), min(self._n_piece, n_samples - start)
            self._analyse(self._timebase.push(np.full(shape, np.nan)))

    def _analyse(self, steps: Iterable[tuple[int, Float64]]) -> None:
        for t, window_uv in steps:
            self._enter_scores_before(t)
            if t % EPOCH_S == 0:
                self._analyse_sedation(t, window_uv[: self._n_eeg, -N_EPOCH:])
            if t % PATTERN_EPOCH_S == 0 and self._patterns:
                eeg_uv, ecg_uv = (
                    window_uv[: self._n_eeg],
                    next(iter(window_uv[self._n_eeg :]), None),
                )
                records = self._attempt("patterns", t, self._patterns.analyse, eeg_uv, ecg_uv)
                self._records += records or []

    def _analyse_sedation(self, t: int, epoch_uv: Float64) -> None:
        if self._sedation is None:
            return
        record = self._attempt("sedation", t, self._sedation.analyse, epoch_uv)
        record = record or unknown_sedation(t, "fault")
        for name, analysis in (("rass", self._rass), ("ordinal", self._ordinal)):
            if analysis:
                record |= self._attempt(name, t, analysis.analyse, epoch_uv, record) or {}
        self._records.append(record)

    def _attempt(self, name: str, t: int, analyse: Callable[..., T], *inputs: object) -> T | None:
        try:
            result = analyse(t, *inputs)
        except Exception as error:
            message = f"{type(error).__name__}: {error}"[:300]
            if name not in self.faults:
                self._records.append(
                    {"kind": "fault", "t": t, "analysis": name, "message": message}
                )
            self.faults[name] = message
            return None
        self.faults.pop(name, None)
        return result
