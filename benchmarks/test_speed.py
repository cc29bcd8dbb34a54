"""`tools/benchmark` runs these and prints the table."""

from itertools import product

import pytest

from benchmarks.comparisons import COMPARISONS, multitaper_mne, pipeline
from benchmarks.cores import peak_flops, scalar_core

N_TURNS = 5  # a shared processor's speed wanders, so the sides take turns


@pytest.fixture(scope="module")
def in_scalar(tmp_path_factory):
    return scalar_core(tmp_path_factory.mktemp("scalar"))


@pytest.fixture(scope="module")
def peak(tmp_path_factory):
    return peak_flops(tmp_path_factory.mktemp("peak"))


@pytest.mark.parametrize(
    ("turn", "side"), list(product(range(N_TURNS), ["ours", "peer", "scalar"]))
)
@pytest.mark.parametrize(
    ("name", "peer", "target", "make"), COMPARISONS, ids=[row[3].__name__ for row in COMPARISONS]
)
def test_speed(benchmark, in_scalar, peak, name, peer, target, make, turn, side):
    comparison = make()
    comparison.check()
    benchmark.extra_info |= {"name": name, "peer": peer, "target": target, "side": side}
    benchmark.extra_info["limit_s"] = comparison.flops and comparison.flops / peak
    if side == "ours":
        benchmark(comparison.ours)
    elif side == "peer":
        with comparison.around_peer():
            benchmark(comparison.peer)
    elif make in (multitaper_mne, pipeline):
        pytest.skip("it has no kernel of its own")
    else:
        with in_scalar():
            comparison = make()
            comparison.check()
            benchmark(comparison.ours)
