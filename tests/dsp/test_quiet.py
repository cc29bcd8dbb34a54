import numpy as np
import pytest

from edge.dsp.quiet import QuietCounter
from tests.peers import on_both
from tests.signals import pink


@pytest.mark.parametrize("n_rows", [2, 6, 11])
def test_it_matches_scipy_block_after_block(n_rows):
    samples = pink(n_rows, 8000, dtype=np.float32)
    samples[1:] *= np.where(np.sin(np.arange(8000) / 270) > 0, 1, 0.01)
    usable = np.arange(n_rows) > 0

    def counts():
        counter = QuietCounter((n_rows, 1000), (2.5, 0.45), 26.0, 2.0, 250)
        blocks = enumerate(np.split(samples, 8, axis=1))
        return [counter.count(block, usable, number not in (0, 5)) for number, block in blocks]

    ours, expected = on_both(counts)
    assert ours == expected
    assert 3000 < sum(ours) < 4000


def test_a_vote_longer_than_a_block_is_refused():
    with pytest.raises(ValueError, match="vote"):
        QuietCounter((1, 100), (1, 1), 5, 2, 101)
