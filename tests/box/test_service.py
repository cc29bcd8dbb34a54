import contextlib
import json
import os
import socket
import subprocess
import sys
from http.cookiejar import CookieJar
from types import SimpleNamespace
from urllib import request

import pytest

from edge.box import service
from edge.cli.main import main

TOKEN = "a-token-of-sixteen-letters"


@pytest.fixture
def systemd(tmp_path, monkeypatch):
    """The socket on which systemd would listen."""
    name = f"eeg-edge-test-{os.getpid()}"
    monkeypatch.setenv("NOTIFY_SOCKET", f"@{name}")
    monkeypatch.setenv("RUNTIME_DIRECTORY", str(tmp_path))
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as line:
        line.bind(f"\0{name}")
        line.setblocking(False)
        yield line


def screen(folder):
    return json.loads((folder / "screen.js").read_text().removeprefix("show(").removesuffix(");\n"))


def messages(systemd, monkeypatch, progress, is_on_trial=False):
    """By second, what systemd hears."""
    heard, heartbeat = {}, service.Heartbeat(is_on_trial)
    for now_s, is_making_progress in enumerate(progress):
        monkeypatch.setattr(service, "time", SimpleNamespace(monotonic=lambda t=now_s: t))
        heartbeat.beat(is_making_progress)
        with contextlib.suppress(BlockingIOError):
            heard[now_s] = systemd.recv(99).decode()
    return heard


def test_the_watchdog_is_fed_only_while_there_is_progress(systemd, monkeypatch):
    heard = messages(systemd, monkeypatch, [False] + [True] * 3 + [False] * 60 + [True])
    assert heard == {1: "READY=1", 3: "WATCHDOG=1", 64: "WATCHDOG=1"}


def test_an_update_is_ready_only_after_unbroken_progress(systemd, monkeypatch):
    heard = messages(systemd, monkeypatch, [True] * 20 + [False] + [True] * 31, is_on_trial=True)
    assert heard == {51: "READY=1"}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('devise = "cyton"', "Is it meant to be 'device'?"),
        ("device = cyton", "line 1"),
        ("", 'device = "cyton"'),
        ('device = "cyton"\nchannels = "Fp1"', "8"),
        ('device = "cyton"\nlisten = "box.example:8470"', "own screen"),
    ],
)
def test_a_mistake_goes_to_the_screen_and_is_not_readiness(
    text, words, systemd, tmp_path, monkeypatch
):
    monkeypatch.setattr(service, "MISTAKE_PAUSE_S", 0)
    (tmp_path / "box.toml").write_text(text)
    with pytest.raises(SystemExit, match="2"):
        main(["box", "--config", str(tmp_path / "box.toml")])
    assert words in screen(tmp_path)["mistake"]
    assert systemd.recv(999).startswith(b"STATUS=")


def test_the_service_gets_ready_and_lets_the_kiosk_in(systemd, plug, tmp_path, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    config = tmp_path / "box.toml"
    config.write_text(
        f'device = "cyton"\nport = "{plug()}"\ndata_dir = "data"\nlisten = "127.0.0.1:{port}"\n'
        f'[display]\ntoken = "{TOKEN}"'
    )
    monkeypatch.setenv("EEG_EDGE_UPDATE_NOTICE", "Update 2.0 did not start.")
    systemd.settimeout(120)
    with subprocess.Popen([sys.executable, "-m", "edge", "box", "--config", config]) as box:
        try:
            assert [systemd.recv(99), systemd.recv(99)] == [b"READY=1", b"WATCHDOG=1"]
            shown = screen(tmp_path)
            browser = request.build_opener(
                request.ProxyHandler({}), request.HTTPCookieProcessor(CookieJar())
            )
            browser.open(shown["url"]).close()
            with browser.open(f"http://127.0.0.1:{port}/api/status") as answer:
                assert json.load(answer)["notices"].count("Update 2.0 did not start.") == 1
        finally:
            box.terminate()
    assert box.returncode == 0
