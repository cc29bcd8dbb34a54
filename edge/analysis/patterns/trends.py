"""What is shown beside the verdict: symmetry, each side's spectrum and amplitude-integrated EEG."""

import numpy as np
from scipy import signal

from edge.analysis.patterns import bands
from edge.analysis.patterns.epoch import FREQUENCIES_HZ, Epoch
from edge.analysis.records import Record
from edge.dsp.ranges import peak_to_peak
from edge.dsp.zero_phase import ZeroPhaseFilter

BSI_HZ = (0.5, 25.0)  # section 2.2.6
SPECTRUM_HZ = np.arange(1, 26)
AEEG_BAND_HZ, AEEG_UNITY_HZ = (2.0, 15.0), 10.0
AEEG_SLICE_S, AEEG_MARGINS = 0.5, (0.1, 0.9)

_N_SLICE = round(AEEG_SLICE_S * bands.WAVE_RATE_HZ)
_TO_WHOLE_HZ = np.abs(FREQUENCIES_HZ[:, None] - SPECTRUM_HZ) < 0.5
_TO_WHOLE_HZ = (_TO_WHOLE_HZ / _TO_WHOLE_HZ.sum(axis=0)).astype(np.float32)


def brain_symmetry_index(epoch: Epoch) -> float | None:
    """Equation 2, over the pairs of leads that work on both sides."""
    if not epoch.layout.pairs:
        return None
    left, right = epoch.density[np.array(epoch.layout.pairs).T, bands.bins(BSI_HZ)]
    return float((np.abs(right - left) / (right + left + bands.TINY)).mean())


def spectra_db(epoch: Epoch) -> Record:
    """For each side, the density at 1, 2, ... 25 Hz in whole decibels over 1 uV^2/Hz."""
    layout = epoch.layout
    density = layout.side_means @ epoch.density @ _TO_WHOLE_HZ
    levels = np.rint(10 * np.log10(density + bands.TINY)).astype(int)
    return dict(zip(layout.sides, levels.tolist(), strict=True))


class AmplitudeIntegrator:
    """A 2-15 Hz filter that rises towards its upper edge, then peak-to-peak amplitudes."""

    def __init__(self) -> None:
        (low_hz, high_hz), rate_hz = AEEG_BAND_HZ, bands.FILTER_RATE_HZ
        sos = np.vstack(
            [
                signal.butter(3, 0.85 * low_hz, "highpass", fs=rate_hz, output="sos"),
                signal.butter(4, 1.2 * high_hz, "lowpass", fs=rate_hz, output="sos"),
                # A shelf, which run both ways rises by about 12 dB a decade inside the band.
                signal.zpk2sos(
                    *signal.bilinear_zpk([-2 * np.pi * 4], [-2 * np.pi * 8], 1, rate_hz)
                ),
            ]
        )
        sos[0, :3] /= np.abs(signal.sosfreqz(sos, [AEEG_UNITY_HZ], fs=rate_hz)[1][0])
        self._filter = ZeroPhaseFilter(sos, bands.N_FILTERED, rate_hz // 2)

    def margins_uv(self, epoch: Epoch) -> Record:
        """For each side, the [lower, upper] margin of the trace."""
        waves_uv = self._filter.apply(bands.halved(epoch.leads_uv), bands.STEP // 2)
        trace_uv = np.sort(epoch.layout.side_means @ peak_to_peak(waves_uv, _N_SLICE, _N_SLICE))
        ranks = [round(share * (trace_uv.shape[1] - 1)) for share in AEEG_MARGINS]
        margins = trace_uv[:, ranks].astype(float).round(1).tolist()
        return dict(zip(epoch.layout.sides, margins, strict=True))
