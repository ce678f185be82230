"""Likelihood by hand."""

from collections.abc import Callable

import numpy as np
from scipy import stats

from ... import datasets
from ...core.typing import Floats
from ...fitting.rearing.molt_process import RearingFit, fit_molt_process
from ..exercise import Exercise

DROP = stats.chi2.ppf(0.95, 1) / 2  # 1.92


def _tank() -> RearingFit:
    return fit_molt_process(datasets.load("synthetic_tank_records").query("temperature == 20"), t_min=10.8)


def _growth() -> Floats:
    return _tank().molts["growth"].to_numpy()


def _log_waits() -> tuple[Floats, Floats]:
    """The logarithms of the finished intermolts, and of the unfinished."""
    waits = _tank().intermolts
    logs, finished = np.log(waits["days"].to_numpy()), waits["finished"].to_numpy()
    return logs[finished], logs[~finished]


def _heights(mean: float, sd: float | Floats, values: Floats) -> float:
    return stats.norm.logpdf(values, mean, sd).sum()


def exercise_1() -> Exercise:
    growth = _growth()
    gap = _heights(1.2, 0.08, growth) - _heights(1.1, 0.08, growth)
    return Exercise(
        answer=_heights,
        probe=lambda score: [score(1.2, 0.08, growth.copy()), score(1.1, 0.12, growth[:5].copy())],
        tolerance=0.001,
        meaning=f"On all {len(growth)} molts, a mean of 1.20 scores {gap:.0f} more than one of 1.10. On five "
        "molts its lead was about 4. Every crab adds its own piece of evidence.",
        slips={
            "That is the likelihood itself. Take the logarithm of each height, and add them up.": (
                lambda mean, sd, values: stats.norm.pdf(values, mean, sd).prod()
            ),
            "You added up the heights. Take their logarithms first, with `np.log`.": (
                lambda mean, sd, values: stats.norm.pdf(values, mean, sd).sum()
            ),
            "You added first and took the logarithm after. Take the logarithm of each height, then add.": (
                lambda mean, sd, values: np.log(stats.norm.pdf(values, mean, sd).sum())
            ),
            "That is a score for each molt. Add them up.": (
                lambda mean, sd, values: stats.norm.logpdf(values, mean, sd)
            ),
            "`stats.norm.pdf` takes the values first, then the mean and the SD.": (
                lambda mean, sd, values: stats.norm.logpdf(mean, sd, values).sum()
            ),
            "Use the natural logarithm, `np.log`.": lambda *guess: _heights(*guess) / np.log(10),
            "Use the `sd` that the function is given, and not 0.08.": (
                lambda mean, sd, values: _heights(mean, 0.08, values)
            ),
            "Use the `values` that the function is given, and not `growth`.": (
                lambda mean, sd, values: _heights(mean, sd, growth)
            ),
        },
        hint="`stats.norm.pdf(values, mean, sd)` gives the heights. Then come `np.log` and `.sum()`.",
    )


def exercise_2() -> Exercise:
    growth, sds = _growth(), np.linspace(0.04, 0.2, 41)

    def scores(mean: float, values: Floats) -> Floats:
        return stats.norm.logpdf(values, mean, sds[:, None]).sum(axis=1)

    def best_sd(mean: float, values: Floats) -> float:
        return sds[scores(mean, values).argmax()]

    return Exercise(
        answer=lambda mean, values: scores(mean, values).max(),
        probe=lambda profile: [profile(1.2, growth.copy()), profile(1.1, growth[:30].copy())],
        within=0.05,
        meaning=f"A mean of 1.20 does best with an SD of {best_sd(1.2, growth):.2f}. A mean of 1.10 needs "
        f"{best_sd(1.1, growth):.2f} to excuse its misses, and still scores far lower.",
        slips={
            "That is the best SD. Return the score that it earns.": best_sd,
            "Those are all the scores. Return only the highest.": scores,
            "That is the score of the smallest SD, and the worst. Try them all, and return the highest.": (
                lambda *guess: scores(*guess)[0]
            ),
            "`log_likelihood` takes one SD at a time. Call it once for each `sd in sds`, in a list.": (
                lambda mean, values: _heights(mean, sds, values)
            ),
            "That keeps the SD at 0.08. Try each of `sds`.": (
                lambda mean, values: _heights(mean, 0.08, values)
            ),
            "Use the `values` that the function is given, and not `growth`.": (
                lambda mean, values: scores(mean, growth).max()
            ),
        },
        hint="List `log_likelihood(mean, sd, values)` for each `sd in sds`, and give the list to `max`.",
    )


def exercise_3(molts_used: int = 60) -> Exercise:
    sample = _growth()[: int(molts_used)]

    def limits(drop: float) -> tuple[float, float]:
        # With the best SD at each mean, the profile falls by n/2 · ln(1 + (miss / SD)²).
        reach = sample.std() * np.sqrt(np.expm1(2 * drop / len(sample)))
        return sample.mean() - reach, sample.mean() + reach

    lower, upper = limits(DROP)
    return Exercise(
        answer=(lower, upper),
        within=0.002,
        meaning=f"The top is at {sample.mean():.3f}, and these molts allow any mean from {lower:.3f} to "
        f"{upper:.3f}. To halve that range you would need about four times as many.",
        slips={
            "Give the lower limit first.": (upper, lower),
            "That is the top of the hill. Give the two ends of the range around it.": sample.mean(),
            "Those are the ends of all the `means`. Keep only the ones near the top.": (1.13, 1.279),
        },
        hint="`hill = np.array([profile(mean, sample) for mean in means])`. The limits are means, not "
        "heights of the hill: `means[hill > …]` keeps those that pass, and `.min()` and `.max()` give their "
        "ends.",
    )


def exercise_4() -> Exercise:
    every_molt = _growth()
    growth = every_molt[:20]

    def centre_and_spread(resampled_mean: Callable[[Floats, np.random.Generator], float]) -> list[float]:
        """In standard errors, so that any fair way of drawing passes, whatever its luck."""
        rng, error = np.random.default_rng(1), growth.std() / np.sqrt(len(growth))
        means = np.array([resampled_mean(growth.copy(), rng) for _ in range(2000)])
        return [(means.mean() - growth.mean()) / error, means.std() / error]

    return Exercise(
        answer=lambda values, rng: rng.choice(values, len(values)).mean(),
        probe=centre_and_spread,
        within=0.12,
        meaning="Each call is one imagined tank, and gives a slightly different mean.",
        slips={
            "Your mean is the same every time. Put each card back (no `replace=False`), and draw with the "
            "`rng` that the function is given.": lambda values, rng: values.mean(),
            "Those are single molts. Draw `len(values)` of them, and return their mean.": (
                lambda values, rng: rng.choice(values)
            ),
            "Draw from the `values` that the function is given, and not from `growth`.": (
                lambda values, rng: rng.choice(every_molt, len(every_molt)).mean()
            ),
            "Draw as many as you were given: `size=len(values)`, not 3.": (
                lambda values, rng: rng.choice(values, 3).mean()
            ),
            "Draw as many as you were given: `size=len(values)`, not 60.": (
                lambda values, rng: rng.choice(values, 60).mean()
            ),
        },
        hint="Give `rng.choice` the values and `size=len(values)`. Then take `.mean()` of what it draws.",
    )


def exercise_5(molts_used: int = 60) -> Exercise:
    sample = _growth()[: int(molts_used)]
    means = np.random.default_rng(0).choice(sample, (40_000, len(sample))).mean(axis=1)
    lower, upper = np.percentile(means, [2.5, 97.5])
    return Exercise(
        answer=(lower, upper),
        within=0.2 * means.std(),  # over four times the luck in a limit from 4,000 draws
        meaning=f"From {lower:.3f} to {upper:.3f}: much the same as the profile, with no bell assumed. The "
        f"SD of the means, {means.std():.3f}, is the standard error.",
        slips={
            "That range holds 95% of single molts. Take the percentiles of your 4,000 means.": tuple(
                np.percentile(sample, [2.5, 97.5])
            ),
            "That is the middle 90%. Leave out 2.5% at each end.": tuple(np.percentile(means, [5, 95])),
            "That is the standard error. Give the interval.": means.std(),
        },
        hint="`results = [resampled_mean(sample, rng) for tank in range(4000)]`, then `np.percentile`.",
    )


def exercise_6() -> Exercise:
    seen, at_least = _log_waits()

    def with_waiting(score: Callable[[Floats, float, float], Floats]) -> Callable[..., float]:
        return lambda mean, sd, seen, at_least: _heights(mean, sd, seen) + score(at_least, mean, sd).sum()

    return Exercise(
        answer=with_waiting(stats.norm.logsf),
        probe=lambda score: [score(*guess, seen.copy(), at_least.copy()) for guess in [(4, 0.5), (3.7, 0.6)]],
        tolerance=0.001,
        meaning="Each crab is now scored by just what was seen of it, no more and no less.",
        slips={
            "That leaves out the crabs that were still waiting.": with_waiting(lambda values, *_: 0 * values),
            "That counts the unfinished waits as finished. Use `sf` for those.": with_waiting(
                stats.norm.logpdf
            ),
            "`cdf` is the chance of a shorter wait. These were longer, so use `sf`.": with_waiting(
                stats.norm.logcdf
            ),
            "Take the logarithms of the areas too, before you add them.": with_waiting(stats.norm.sf),
            "Logarithms add. Add the two parts; do not multiply them.": lambda mean, sd, seen, at_least: (
                _heights(mean, sd, seen) * stats.norm.logsf(at_least, mean, sd).sum()
            ),
        },
        hint="The first part is your `log_likelihood` of `seen`. The second is the same for `at_least`, with "
        "`sf` in place of `pdf`. Add the two.",
    )


def exercise_7() -> Exercise:
    seen, at_least = _log_waits()
    mean, _ = stats.norm.fit(stats.CensoredData(seen, right=at_least))
    return Exercise(
        answer=np.exp(mean),
        within=0.6,
        meaning=f"{np.exp(mean):.0f} days, where the finished waits alone gave {np.exp(seen.mean()):.0f}. "
        "The unfinished waits looked short, yet they have made the estimate longer, and nearer the truth.",
        slips={
            "That is from the finished waits alone. Use your censored log-likelihood.": np.exp(seen.mean()),
            "That is the logarithm. Give the wait in days.": mean,
            "That is the position of the top in the list. Look it up in `guesses`.": np.exp(mean) - 30,
            "That is the largest guess. Try `np.log(days)` as the mean, and keep the highest score.": 90,
        },
        hint="For one guess, the score is `max([censored_log_likelihood(np.log(days), sd, seen, at_least) "
        "for sd in sds])`. List it for each of `guesses`, and use `np.argmax`.",
    )
