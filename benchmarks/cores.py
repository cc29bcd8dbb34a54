"""Runs the typed wrappers on another core: the peers, or a scalar build of the C."""

import contextlib
import subprocess
import sys
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import cffi

from benchmarks import peer_core
from edge.dsp.core import VARIANT

NATIVE = Path(__file__).parents[1] / "native"
FLAGS = ["-std=c11", "-O3", "-ffp-contract=fast", "-fno-math-errno", "-shared", "-fPIC"]
FLAGS += ["-mavx2", "-mfma"] * (VARIANT == "avx2")


@contextlib.contextmanager
def _swapped(names, skipped=()):
    with contextlib.ExitStack() as stack:
        for name, module in list(sys.modules.items()):
            if name.startswith("edge.dsp.") and name not in ("edge.dsp.core", *skipped):
                for attribute in names.keys() & vars(module).keys():
                    if "._core_" not in name:
                        stack.enter_context(mock.patch.object(module, attribute, names[attribute]))
        yield


def on_peers():
    """AROW has a comparison of its own, and stays in C."""
    ffi = SimpleNamespace(from_buffer=lambda _, array: array, new=lambda _, values: values)
    same = {name: lambda first, *_: first for name in ("floats", "doubles", "owned")}
    return _swapped({"lib": peer_core, "ffi": ffi, **same}, skipped=["edge.dsp.arow"])


def scalar_core(folder):
    """A function that gives the context in which the wrappers use the scalar build."""
    library = folder / "scalar.so"
    options = [*FLAGS, "-DEDGE_SCALAR", "-fno-tree-vectorize", "-o", library]
    subprocess.run(["cc", *options, *NATIVE.glob("*.c"), "-lm"], check=True)
    ffi = cffi.FFI()
    ffi.cdef((NATIVE / "edge.h").read_text())
    return partial(_swapped, {"lib": ffi.dlopen(str(library))})


def peak_flops(folder):
    """Single-precision operations a second, from independent fused multiply-adds."""
    source = Path(__file__).with_name("peak.c")
    subprocess.run(["cc", *FLAGS, f"-I{NATIVE}", source, "-o", folder / "peak.so"], check=True)
    ffi = cffi.FFI()
    ffi.cdef("double peak_flops(float);")
    return max(ffi.dlopen(str(folder / "peak.so")).peak_flops(0.5) for _ in range(9))
