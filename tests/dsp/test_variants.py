import os
import subprocess
import sys
from pathlib import Path

import pytest

from edge.dsp.core import VARIANT


@pytest.mark.skipif(VARIANT == "baseline", reason="the other tests already use the baseline build")
def test_the_build_for_older_processors_passes_the_same_tests():
    slow = {"test_arow.py", "test_peers.py", "test_variants.py"}
    files = [path for path in Path(__file__).parent.glob("test_*.py") if path.name not in slow]
    check = "from edge.dsp.core import VARIANT; assert VARIANT == 'baseline'"
    run = "import pytest, sys; sys.exit(pytest.main(['-q', *sys.argv[1:]]))"
    result = subprocess.run(
        [sys.executable, "-c", f"{check}; {run}", *files],
        env=os.environ | {"EEG_EDGE_SIMD": "baseline"},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout + result.stderr
