"""Smaller pictures for the solved notebooks."""

import io

import numpy as np
from PIL import Image

EXACT = 96  # of a palette's 256 colours


def shrink(png: bytes) -> bytes:
    """A plot on white in 256 colours, which makes its file about a third of the size.

    The commonest colours are kept exactly, or a grey band could take the tint of some model.
    """
    from scipy.spatial import KDTree

    image = Image.open(io.BytesIO(png)).convert("RGBA")
    image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image).convert("RGB")
    codes = np.asarray(image, np.uint32) @ np.array([1 << 16, 1 << 8, 1], np.uint32)
    found, which, counts = np.unique(codes, return_inverse=True, return_counts=True)
    colors = (found[:, None] >> [16, 8, 0]) & 255
    others = image.quantize(256 - EXACT, Image.Quantize.MAXCOVERAGE).getpalette() or []
    palette = np.vstack([colors[np.argsort(-counts, kind="stable")[:EXACT]], np.reshape(others, (-1, 3))])
    nearest = np.asarray(KDTree(palette).query(colors)[1], np.uint8)
    small, file = Image.fromarray(nearest[which].reshape(codes.shape)), io.BytesIO()
    small.putpalette(palette.astype(np.uint8).tobytes())
    small.save(file, "png", optimize=True)
    return file.getvalue()
