"""The box under qemu, with a root shell that the kernel's options add for this boot alone."""

import json
import re
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self, TypeVar

from card import Card

T = TypeVar("T")

PATIENCE_S = 900
PORT = 8470
_SHELL = "systemd.debug_shell=ttyAMA0"
_QUICKER = "mitigations=off nokaslr cryptomgr.notests init_on_alloc=0"
_HTTP = (
    'http() { (exec 3<>/dev/tcp/127.0.0.1/%d && printf "%%s HTTP/1.0\\r\\nHost: 127.0.0.1\\r\\n'
    'Content-Type: application/json\\r\\nContent-Length: ${#2}\\r\\n\\r\\n%%s" "$1" "$2" >&3'
    " && cat <&3); }"
)


def wait_for(what: str, look: Callable[[], T | None], every_s: float = 5.0) -> T:
    deadline_s = time.monotonic() + PATIENCE_S
    while not (found := look()):
        if time.monotonic() > deadline_s:
            raise SystemExit(f"FAILED: gave up waiting for {what}.")
        time.sleep(every_s)
    return found


class VirtualBox:
    """Leaving the `with` block cuts the power. Its network reaches nothing but qemu itself."""

    def __init__(self, card: Card, amplifier: Path, has_screen: bool = False) -> None:
        self.sound = card.folder / "sound.wav"
        self._log = (card.folder / "console.log").open("ab", buffering=0)
        self._sockets = tempfile.TemporaryDirectory()
        sockets = Path(self._sockets.name)
        # One emulated processor cannot run the browser and keep up with the amplifier.
        masked = "" if has_screen else "systemd.mask=eeg-edge-kiosk.service"
        options = {
            "-machine": ["virt"],
            "-cpu": ["cortex-a72"],
            "-m": ["2G"],
            "-display": ["none"],
            "-kernel": [card.kernel],
            "-initrd": [card.initrd],
            "-append": [f"{card.kernel_options} {_SHELL} {_QUICKER} {masked}"],
            "-drive": [f"if=virtio,format=raw,file={card.path}"],
            "-netdev": ["user,id=ward,restrict=on"],
            "-audiodev": [f"wav,id=speaker,path={self.sound}"],
            "-chardev": [f"serial,id=amplifier,path={amplifier}"],
            "-device": ["qemu-xhci", "virtio-net-pci,netdev=ward,romfile="]
            + has_screen * ["virtio-gpu-pci", "intel-hda", "hda-output,audiodev=speaker"],
            "-serial": [f"unix:{sockets}/console,server=on,wait=off"],
            "-qmp": [f"unix:{sockets}/control,server=on,wait=off"],
        }
        arguments = [each for name, values in options.items() for v in values for each in (name, v)]
        self._qemu = subprocess.Popen(["qemu-system-aarch64", "-nodefaults", *arguments])
        self._console, self._control = (socket.socket(socket.AF_UNIX) for _ in range(2))

    def __enter__(self) -> Self:
        try:
            for line, name in ((self._console, "console"), (self._control, "control")):
                self._connect(line, f"{self._sockets.name}/{name}")
            self._answers = self._control.makefile()
            self.control("qmp_capabilities")
            self._read_until(rb"# $")
            self._console.sendall(b"stty -echo; PS1= exec bash --norc --noediting\n")
            time.sleep(3)
            self.run(f"export SYSTEMD_PAGER= SYSTEMD_COLORS=0; {_HTTP % PORT}")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._qemu.kill()
        self._qemu.wait()
        for each in (self._console, self._control, self._log):
            each.close()
        self._sockets.cleanup()

    def _connect(self, line: socket.socket, path: str) -> None:
        wait_for("qemu", lambda: self._qemu.poll() is not None or not line.connect_ex(path), 0.1)
        line.settimeout(PATIENCE_S)

    def _read_until(self, pattern: bytes) -> re.Match[bytes]:
        heard = b""
        while not (found := re.search(pattern, heard, re.DOTALL)):
            if not (more := self._console.recv(65536)):
                raise SystemExit("FAILED: qemu has ended.")
            self._log.write(more)
            heard += more
        return found

    def run(self, command: str) -> str:
        """What a shell command prints in the box."""
        self._log.write(f"\n$ {command}\n".encode())
        self._console.sendall(f"echo '<''<<'; {command}; echo '>''>>'\n".encode())
        return (
            self._read_until(rb"<<<(.*)>>>")[1].decode(errors="replace").replace("\r", "").strip()
        )

    def ask(self, request: str, body: object = None) -> Any:
        """The monitor's JSON answer, or None while it does not answer."""
        answer = self.run(f"http '{request}' '{'' if body is None else json.dumps(body)}'")
        return json.loads(answer.partition("\n\n")[2]) if answer.startswith("HTTP") else None

    def control(self, command: str, **arguments: str) -> None:
        self._control.sendall(json.dumps({"execute": command, "arguments": arguments}).encode())
        while "return" not in (answer := json.loads(self._answers.readline())):
            if "error" in answer:
                raise SystemExit(f"FAILED: qemu says {answer['error']}.")

    def plug_amplifier(self) -> None:
        """qemu's USB serial adapter is an FTDI chip, as the Cyton's dongle is."""
        self.control("device_add", driver="usb-serial", chardev="amplifier")

    def shut_down(self) -> None:
        self._console.sendall(b"systemctl poweroff\n")
        self._qemu.wait(PATIENCE_S)
