"""A repeatable search for the highest of many narrow steps, such as ELEFAN's score.

Hundreds of climbs set out from the best of an even scatter of points, and after each round the lower half
are dropped. Differential evolution gathers on one broad hill too soon: on TropFishR's examples it took
four times as long as this, and often ended lower.
"""

from collections.abc import Callable

import numpy as np

from ...core.progress import progress
from ...core.typing import Floats

SCATTERED, CLIMBS, TRIED_AT_ONCE, STEPS = 8192, 512, 1024, 8
REACHES = np.geomspace(0.06, 0.01, 7)  # the usual length of a step in each round


def search_steps(score: Callable[[Floats], Floats], dimensions: int) -> tuple[Floats, Floats]:
    """Every point of the unit cube that was tried, a row each, and its score."""
    rng = np.random.default_rng(0)
    points = rng.random((SCATTERED, dimensions))
    heights = score(points)
    tried, scores = [points], [heights]
    for finished, reach in enumerate(progress(REACHES, "ELEFAN")):
        best = np.argsort(-heights, kind="stable")[: CLIMBS >> finished]
        points, heights, climbs = points[best], heights[best], np.arange(len(best))
        shape = (len(best), TRIED_AT_ONCE // len(best), dimensions)
        for _ in range(STEPS):
            lengths = reach * np.exp(rng.uniform(-1.5, 1, (*shape[:2], 1))) * (rng.random(shape) < 0.7)
            trials = 1 - np.abs(1 - (points[:, None] + lengths * rng.standard_normal(shape)) % 2)  # mirrored
            tried.append(trials.reshape(-1, dimensions))
            scores.append(score(tried[-1]))
            found = scores[-1].reshape(shape[:2])
            # An equal score is taken too, so that a climb can cross a flat step.
            moves = found.max(axis=1) >= heights
            points = np.where(moves[:, None], trials[climbs, found.argmax(axis=1)], points)
            heights = np.maximum(heights, found.max(axis=1))
    return np.concatenate(tried), np.concatenate(scores)
