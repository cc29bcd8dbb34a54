"""The device's end of a pseudo-terminal, with a symbolic link to the other end."""

import contextlib
import fcntl
import os
import select
import termios
import time
import tty
from pathlib import Path

from edge.errors import InputError


class Terminal:
    def __init__(self, link: Path) -> None:
        if os.path.lexists(link) and not (
            link.is_symlink() and str(link.readlink()).startswith("/dev/pts/")
        ):
            raise InputError(f"{link} already exists. Give --link a path that is free.")
        self._link = link
        self._master, slave = os.openpty()
        self._name = os.ttyname(slave)
        tty.setraw(slave)
        os.close(slave)
        os.set_blocking(self._master, False)
        try:
            link.unlink(missing_ok=True)
            link.symlink_to(self._name)
        except OSError as error:
            os.close(self._master)
            raise InputError(f"{link} cannot be made: {error.strerror}.") from error

    def exchange(self, outgoing: bytearray, timeout_s: float) -> bytes | None:
        """Writes what fits of `outgoing` and returns what came in; None if no client is there."""
        poll = select.poll()
        poll.register(self._master, select.POLLIN | (select.POLLOUT if outgoing else 0))
        events = sum(flags for _, flags in poll.poll(1000 * timeout_s))
        with contextlib.suppress(OSError):
            if events & select.POLLIN:
                return os.read(self._master, 4096)
            if events & select.POLLOUT and not events & select.POLLHUP:
                del outgoing[: os.write(self._master, outgoing)]
        if events & select.POLLHUP:
            time.sleep(timeout_s)
            return None
        return b""

    def has_unread_bytes(self) -> bool:
        slave = os.open(self._name, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK)
        try:
            return any(fcntl.ioctl(slave, termios.FIONREAD, bytes(4)))
        finally:
            os.close(slave)

    def close(self) -> None:
        with contextlib.suppress(OSError):
            if str(self._link.readlink()) == self._name:
                self._link.unlink()
        os.close(self._master)
