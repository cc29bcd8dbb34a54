"""Moments that can be compared across a restart, on a box whose calendar clock may be wrong."""

import contextlib
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Self
from uuid import UUID, uuid4

_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
_SYNCHRONISED = Path("/run/systemd/timesync/synchronized")


@cache
def _boot_id() -> bytes:
    with contextlib.suppress(OSError, ValueError):
        return UUID(_BOOT_ID.read_text().strip()).bytes
    return uuid4().bytes


@dataclass(frozen=True)
class Moment:
    boot_id: bytes
    uptime_s: float
    unix_s: float
    is_synchronised: bool = False

    @classmethod
    def ago(cls, seconds: float) -> Self:
        uptime_s = time.clock_gettime(time.CLOCK_BOOTTIME)
        return cls(_boot_id(), uptime_s - seconds, time.time() - seconds, _SYNCHRONISED.exists())

    def since(self, earlier: "Moment") -> tuple[float, bool]:
        """Seconds since `earlier`, and whether that can be trusted."""
        if self.boot_id == earlier.boot_id:
            return max(0.0, self.uptime_s - earlier.uptime_s), True
        elapsed_s = self.unix_s - earlier.unix_s
        is_sure = self.is_synchronised and earlier.is_synchronised and elapsed_s >= self.uptime_s
        return max(elapsed_s, self.uptime_s), is_sure
