"""Checks made before long work, so that it cannot fail at its very end."""

import os
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path

from edge.errors import InputError

_MODULES = {
    "train": ("joblib", "sklearn", "skl2onnx"),
    "gru": ("torch",),
    "report": ("matplotlib",),
    "dask": ("distributed",),
}


def require_extras(extras: Iterable[str], remedy: str = "") -> None:
    missing = {extra: [m for m in _MODULES[extra] if not find_spec(m)] for extra in extras}
    if names := [extra for extra, modules in missing.items() if modules]:
        modules = ", ".join(module for name in names for module in missing[name])
        raise InputError(
            f"This needs packages that are not installed: {modules}. "
            f"Run: pip install 'eeg-edge[{','.join(names)}]'{remedy if names == ['gru'] else ''}"
        )


def require_writable(path: Path, suffixes: Iterable[str]) -> None:
    """The suffix keeps a slip of the hand from overwriting a recording or its scores."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path} must end in {' or '.join(suffixes)}. Give another name.")
    exists = os.path.exists(path)  # noqa: PTH110 (Path.exists raises on a very long name)
    try:
        path.open("ab").close()
        if not exists:
            path.unlink()
    except OSError as error:
        raise unwritable(path, error) from error


def write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise unwritable(path, error) from error


def unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path} cannot be written: {error.strerror}. Choose another place.")
