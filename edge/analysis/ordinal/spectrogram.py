"""The seven-taper spectrogram of Sun et al., section II-C: 4 s windows, one every 2 s."""

import numpy as np

from edge.analysis import bandpass
from edge.analysis.montage import Mixer, Montage
from edge.analysis.quality import Quality
from edge.analysis.records import Record
from edge.analysis.sedation.features import EPOCH_S, N_EPOCH, PASS_BAND_HZ
from edge.analysis.sedation.leads import choose_leads
from edge.analysis.timebase import RATE_HZ
from edge.dsp.core import Float32, Float64
from edge.dsp.spectra import PowerSpectrum

N_TAPERS, TIME_BANDWIDTH = 7, 4.0
STEP_S = 2
BIN_HZ = 0.5  # the tapers blur 2 Hz, so finer bins would add nothing
FREQUENCIES_HZ = np.arange(*PASS_BAND_HZ, BIN_HZ)  # the lower edge of each bin
BIN_NAMES = tuple(f"db_{hz:g}_hz" for hz in FREQUENCIES_HZ)
FLOOR_UV2_PER_HZ = 1e-4

_DECIMATION = 2
_N_WINDOW = N_EPOCH // _DECIMATION
_N_STEP = STEP_S * RATE_HZ // _DECIMATION
_N_MERGED = round(BIN_HZ * EPOCH_S)
_IN_BAND = slice(*(round(hz * EPOCH_S) for hz in PASS_BAND_HZ))
_NO_COLUMNS = np.empty((0, len(FREQUENCIES_HZ)), np.float32)


class Spectrogram:
    """Reads the derivations that the sedation record says are clean, and averages their power."""

    def __init__(self, montage: Montage) -> None:
        leads = choose_leads(montage)
        derivations = [*leads.primary, *leads.spare]
        self._names = [derivation.name for derivation in derivations]
        self._was_clean = np.zeros(len(derivations), bool)
        if not derivations:
            return
        self._mixer = Mixer(derivations, len(montage.channels))
        self._filter = bandpass.EpochFilter(bandpass.design(*PASS_BAND_HZ, 2, 8), len(derivations))
        self._spectrum = PowerSpectrum.multitaper(
            _N_WINDOW, RATE_HZ / _DECIMATION, TIME_BANDWIDTH, N_TAPERS
        )
        self._recent_uv = np.zeros((len(derivations), _N_STEP + _N_WINDOW), np.float32)

    def columns(self, epoch_uv: Float64, sedation: Record) -> Float32:
        """The (windows, `FREQUENCIES_HZ`) that each epoch in turn completes, in dB re 1 uV^2/Hz.

        The last ends with the epoch. A window that touches an artefact or a gap is left out.
        """
        was_clean = self._was_clean
        if sedation["quality"] != Quality.OK:
            was_clean[:] = False
            return _NO_COLUMNS
        clean = np.array([sedation["derivations"].get(name) == Quality.OK for name in self._names])
        self._was_clean = clean
        self._filter.restart(~was_clean)
        recent_uv = self._recent_uv
        recent_uv[:, :_N_STEP] = recent_uv[:, -_N_STEP:]
        recent_uv[:, _N_STEP:] = self._filter.process(self._mixer.mix(epoch_uv))[:, ::_DECIMATION]

        windows_uv = [recent_uv[clean, _N_STEP:]]
        if was_clean[clean].all():
            windows_uv.insert(0, recent_uv[clean, :_N_WINDOW])
        density = self._spectrum.power(np.concatenate(windows_uv))[:, _IN_BAND]
        density = density.reshape(len(windows_uv), -1, len(FREQUENCIES_HZ), _N_MERGED)
        mean = density.sum(axis=(1, 3)) / (density.shape[1] * _N_MERGED)
        columns_db: Float32 = 10 * np.log10(mean + FLOOR_UV2_PER_HZ)
        return columns_db


def column_times(t: int, columns_db: Float32) -> range:
    """When each window of the epoch that ends at `t` ends."""
    return range(t - STEP_S * (len(columns_db) - 1), t + 1, STEP_S)
