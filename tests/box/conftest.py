from threading import Thread

import pytest

from edge.emulator.setup import make_player


@pytest.fixture
def plug(tmp_path):
    """Starts an emulated amplifier, and gives its port."""
    playing = []

    def start(device="cyton", **options):
        player = make_player(device, tmp_path / "amplifier", **options)[0]
        playing.append((player, Thread(target=player.run, daemon=True)))
        playing[-1][1].start()
        return tmp_path / "amplifier"

    yield start
    for player, thread in playing:
        player.stop()
        thread.join()
