"""A quick PNG. Pillow tries filters on each row, which for a plot is slower and no smaller."""

import struct
import zlib

import numpy as np
from PIL import Image

try:
    from isal.isal_zlib import compress
except ImportError:  # it is several times faster, but is not built for every processor
    from zlib import compress


def as_png(image: Image.Image) -> bytes:
    """The file's bytes, for an opaque image."""

    def chunk(kind: bytes, body: bytes) -> bytes:
        return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))

    rows = np.zeros((image.height, 1 + 3 * image.width), np.uint8)  # each begins with its filter, 0
    rows[:, 1:] = np.frombuffer(image.tobytes("raw", "RGB"), np.uint8).reshape(image.height, -1)
    header = chunk(b"IHDR", struct.pack(">2I5B", *image.size, 8, 2, 0, 0, 0))  # 8 bits a colour, RGB
    return b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", compress(rows.data, 1)) + chunk(b"IEND", b"")
