"""Readiness and the watchdog, as sd_notify(3) describes them."""

import contextlib
import os
import socket
import time

# An update is not ready, and so not kept, until it has run for this long.
TRIAL_S = 30.0
FEED_S = 2.0
MISTAKE_PAUSE_S = 20.0


def notify(message: str) -> None:
    """Does nothing outside systemd."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as line, contextlib.suppress(OSError):
            line.setblocking(False)
            line.sendto(message.encode(), "\0" + address[1:] if address[0] == "@" else address)


def pause_before_restart(mistake: str) -> None:
    """systemd never gives up, and would fill the log with the same mistake."""
    if "NOTIFY_SOCKET" in os.environ:
        notify(f"STATUS={' '.join(mistake.split())}")
        time.sleep(MISTAKE_PAUSE_S)


class Heartbeat:
    """Says nothing while there is no progress, so that systemd restarts the monitor."""

    def __init__(self, is_on_trial: bool) -> None:
        self._wait_s = TRIAL_S if is_on_trial else 0.0
        self._next_s: float | None = None
        self._is_ready = False

    def beat(self, is_making_progress: bool) -> None:
        now_s = time.monotonic()
        if not is_making_progress:
            self._next_s = None
            return
        if self._next_s is None:
            self._next_s = now_s if self._is_ready else now_s + self._wait_s
        if now_s >= self._next_s:
            notify("WATCHDOG=1" if self._is_ready else "READY=1")
            self._is_ready, self._next_s = True, now_s + FEED_S
