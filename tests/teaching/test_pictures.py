import io

import numpy as np
from PIL import Image

import crabkit as ck
from crabkit.teaching.pictures import shrink


def pixels(png):
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGB"), int)


def test_a_shrunk_picture_keeps_the_colour_of_every_line_and_band():
    png = ck.explore("comparison")._page.png
    before, after = pixels(png), pixels(shrink(png))
    flat = np.zeros(before.shape[:2], bool)  # inside an area of one colour
    flat[4:, 4:] = np.all(
        [before[4:, 4:] == before[4 - i : -i, 4 - j : -j] for i in (1, 4) for j in (1, 4)], axis=(0, 3)
    )
    assert len(np.unique(before[flat], axis=0)) > 15
    assert np.array_equal(after[flat], before[flat])
    assert np.abs(after - before).mean() < 0.5
    assert len(shrink(png)) < len(png) / 2


def test_a_clear_background_becomes_white():
    file = io.BytesIO()
    Image.new("RGBA", (3, 2)).save(file, "png")
    assert (pixels(shrink(file.getvalue())) == 255).all()
