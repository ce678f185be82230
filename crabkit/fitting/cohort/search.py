"""The best values of a model's parameters for a cohort, with no starting values."""

import numpy as np

from ...core.declared import parameters
from ...core.typing import Floats
from ..common import search
from ..common.free import bounds
from .problem import CohortProblem
from .start import FirstSample

TRIALS = 20  # for each parameter, spread over its range
FOLLOWED = 5  # of the best trials; three times as many where peaks abound
RIVAL = 4  # a peak this near the highest log-likelihood cannot be ruled out


def _own_values(problem: CohortProblem) -> Floats:
    """The model's own values, and those of the first sample."""
    known, start = parameters(problem.given), problem.start
    first = [start.mean, start.sd] if isinstance(start, FirstSample) else []
    return np.array([*(known[name][1] for name in problem.free), *first])


def best_values(problem: CohortProblem) -> tuple[Floats, list[Floats]]:
    """Score a spread of trials and take the best few to their peaks. Gives the highest, and its rivals."""
    # With the start unknown too, six larger molts can look much like seven smaller ones.
    many_peaks = problem.given.molts and isinstance(problem.start, FirstSample)
    trials = _trials(problem)
    scores = [problem.loglik(trial, problem.variance(trial, 1.0)) for trial in trials]
    chosen = trials[np.argsort(np.negative(scores), kind="stable")[: FOLLOWED * (3 if many_peaks else 1)]]
    peaks: list[tuple[float, Floats]] = []
    for trial in chosen:
        peak = problem.maximize(trial, rough=True)
        peaks = sorted([*peaks, (problem.loglik(peak), peak)], key=lambda each: -each[0])
        if not many_peaks and len(peaks) >= 3 and peaks[0][0] - peaks[2][0] < 0.5:  # three agree
            break
    theta = problem.maximize(peaks[0][1])
    if problem.slopes(theta)[1].any():  # as where every crab molts on the same day
        free, steps = (
            list(problem.parameters.values()),
            np.ptp(trials, axis=0) / 10 + problem.steps(theta) * 20,
        )
        theta = search.maximize(
            problem.loglik, [theta, *chosen], free, n=problem.n, simplex=steps, tolerance=1e-4
        )
        theta = problem.maximize(theta)
    return theta, [peak for height, peak in peaks[1:] if many_peaks and height > peaks[0][0] - RIVAL]


def _trials(problem: CohortProblem) -> Floats:
    """The model's own values, then a Latin hypercube over each slider's range, or from a third to thrice."""
    own, known, rng = _own_values(problem), parameters(problem.given), np.random.default_rng(0)
    count = TRIALS * len(problem.free)
    trials = np.tile(own, (count + 1, 1))
    for i, name in enumerate(problem.free):
        places, free = (rng.permutation(count) + 0.5) / count, problem.parameters[name]
        origin = free.low if free.open else 0.0
        if slider := known[name][0].slider:
            trials[1:, i] = np.interp(places, [0, 1], [min(slider[0], own[i]), max(slider[1], own[i])])
        elif own[i] != origin:
            trials[1:, i] = origin + (own[i] - origin) * 3 ** (2 * places - 1)
        else:
            trials[1:, i] = free.scale * (places if free.low >= 0 else 2 * places - 1)
    return trials.clip(*bounds(problem.parameters.values()))
