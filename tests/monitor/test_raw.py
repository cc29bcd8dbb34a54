import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.monitor.store.clocks import Moment
from edge.monitor.store.raw import RawFolder, RawWriter
from tests.rig import joined

SAMPLES = np.random.default_rng(0).integers(-(2**23), 2**23, (3, 1000)) * 0.5


def written(path, rate_hz=100):
    folder = RawFolder(Path(path), 3, rate_hz, 0.5)
    writer = RawWriter(folder)
    for start in range(0, 1000, 100):
        writer.write(start, SAMPLES[:, start : start + 100], Moment.ago(0))
    writer.close()
    return folder


@pytest.mark.parametrize("span", [(0, None), (150, 151), (599, 601), (990, 5000)])
def test_any_span_reads_back_exactly_across_segments(tmp_path, span):
    folder = written(tmp_path, rate_hz=0.55)
    assert len(folder.segments()) == 4
    np.testing.assert_array_equal(joined(folder.blocks(*span), 3), SAMPLES[:, slice(*span)])


@given(st.floats(0, 1), st.binary(max_size=40))
def test_a_torn_end_costs_only_its_own_chunk(share, debris):
    with tempfile.TemporaryDirectory() as scratch:
        folder = written(scratch)
        ((_, file),) = folder.segments()
        n_kept = int(share * file.stat().st_size)
        file.write_bytes(file.read_bytes()[:n_kept] + debris)
        read = joined(folder.blocks(), 3)
        assert read.shape[1] >= 100 * ((n_kept - 32) // 933)
        np.testing.assert_array_equal(read, SAMPLES[:, : read.shape[1]])

        resumed = RawWriter(folder)
        resumed.write(2000, SAMPLES, Moment.ago(0))
        resumed.close()
        np.testing.assert_array_equal(joined(folder.blocks(), 3)[:, 2000:], SAMPLES)


@given(st.integers(32, 9361), st.integers(0, 7))
def test_a_flipped_bit_becomes_a_gap_and_never_a_sample(position, bit):
    with tempfile.TemporaryDirectory() as scratch:
        folder = written(scratch)
        ((_, file),) = folder.segments()
        content = bytearray(file.read_bytes())
        content[position] ^= 1 << bit
        file.write_bytes(content)
        read = joined(folder.blocks(), 3)
    known = np.flatnonzero(np.isfinite(read[0]))
    assert len(known) == 900
    np.testing.assert_array_equal(read[:, known], SAMPLES[:, known])


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        (Moment(b"a", 130, 0), (30, True)),
        (Moment(b"b", 20, 5000, True), (4000, True)),
        (Moment(b"b", 20, 5000), (4000, False)),
        (Moment(b"b", 20, 10, True), (20, False)),
    ],
)
def test_a_break_is_sure_only_on_one_boot_or_with_a_synchronised_clock(later, expected):
    assert later.since(Moment(b"a", 100, 1000, True)) == expected
