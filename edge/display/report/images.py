"""Spectrograms as PNG images inside the file."""

import struct
import zlib
from base64 import b64encode

import numpy as np

from edge.display.vocabulary import SPECTRUM_COLOURS, SPECTRUM_RANGE_DB
from edge.dsp.core import Float64

_N_COLOURS = 64


def _chunk(kind: bytes, content: bytes) -> bytes:
    checksum = zlib.crc32(kind + content)
    return struct.pack(">I", len(content)) + kind + content + struct.pack(">I", checksum)


def image_uri(levels_db: Float64) -> str:
    """Of (rows, columns), the top row first. NaN is left clear."""
    stops = np.linspace(0, _N_COLOURS - 1, len(SPECTRUM_COLOURS))
    ramp = [np.interp(range(_N_COLOURS), stops, part) for part in np.array(SPECTRUM_COLOURS).T]
    palette = bytes(3) + np.array(ramp).T.round().astype(np.uint8).tobytes()
    colours = np.nan_to_num(np.interp(levels_db, SPECTRUM_RANGE_DB, (1, _N_COLOURS)))
    lines = np.pad(colours.round().astype(np.uint8), ((0, 0), (1, 0)))  # each after its filter, 0
    height, width = levels_db.shape
    png = b"".join(
        (
            b"\x89PNG\r\n\x1a\n",
            _chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 3, 0, 0, 0)),
            _chunk(b"PLTE", palette),
            _chunk(b"tRNS", b"\0"),
            _chunk(b"IDAT", zlib.compress(lines.tobytes())),
            _chunk(b"IEND", b""),
        )
    )
    return f"data:image/png;base64,{b64encode(png).decode()}"
