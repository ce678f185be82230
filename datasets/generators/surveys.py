"""Synthetic surveys, made crab by crab. Nothing here uses crabkit, so they can test its fits."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

YEAR = 365.25


@dataclass(frozen=True)
class Stock:
    """A synthetic population and its survey. Times are in years, and a time of year is 0 on 1 January."""

    l_inf: float = 160.0
    k: float = 0.9
    z: float = 1.4
    fishing: float = 0.0  # added to z once a crab is of the `legal` width; for smooth growth without seasons
    legal: float = 110.0
    c: float = 0.0  # Somers's seasons
    ts: float = 0.55
    births: tuple[float, ...] = (0.5,)  # the middle of each pulse of recruits
    shares: tuple[float, ...] = (1.0,)
    birth_sd: float = 0.06
    l_inf_cv: float = 0.07  # among crabs
    k_cv: float = 0.05
    recruitment_sd: float = 0.4  # of the logarithm of a year class's strength
    year_class_cv: float = 0.0  # of L∞, among year classes
    molts: str = ""  # "instars" or "waits"; otherwise growth is smooth
    l50: float = 30.0
    gear_sd: float = 6.0  # the gear's curve is a cumulative normal
    smallest: float = 0.0  # crabs below it are not recorded
    patchiness: float = 0.15  # SD of the logarithm of a year class's share of one day's catch


def widths_at(
    stock: Stock, born: np.ndarray, now: float, vigour: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The width of each crab, which has an L∞ and a K of its own. NaN if the fishery has taken it."""
    n = len(born)
    l_inf = stock.l_inf * vigour * rng.lognormal(-(stock.l_inf_cv**2) / 2, stock.l_inf_cv, n)
    k = stock.k * rng.lognormal(0, stock.k_cv, n)
    seasons = np.sin(2 * np.pi * (now - stock.ts)) - np.sin(2 * np.pi * (born - stock.ts))
    progress = k * (now - born + stock.c / (2 * np.pi) * seasons)
    if stock.molts == "waits":
        # Each molt closes a share of the gap to L∞, after a gamma wait. The mean then follows the curve.
        wait, shape = 0.15, 5
        molts = (rng.gamma(shape, wait / shape, (n, 40)).cumsum(axis=1) < progress[:, None]).sum(axis=1)
        return l_inf * (1 - (1 - wait / shape) ** (shape * molts))
    smooth = l_inf * (1 - np.exp(-progress))
    if stock.fishing:
        years_legal = (progress + np.log(np.maximum(1 - stock.legal / l_inf, 1e-99))) / k
        return np.where(rng.exponential(1 / stock.fishing, n) > years_legal, smooth, np.nan)
    if stock.molts == "instars":
        # Each molt adds about 22%, and a crab is in the instar that is nearest to its own curve.
        instars = rng.lognormal(np.log(3), 0.1, (n, 1)) * rng.normal(1.22, 0.03, (n, 28)).cumprod(axis=1)
        return instars[np.arange(n), np.abs(instars - smooth[:, None]).argmin(axis=1)]
    return smooth


def survey(stock: Stock, dates: pd.DatetimeIndex, catch: float, rng: np.random.Generator) -> pd.DataFrame:
    """A row for each crab caught, about `catch` on each date, measured to the nearest mm."""
    years = np.arange(dates[0].year - 30, dates[-1].year + 1)
    middles = (years[:, None] + stock.births).ravel()
    strength = np.tile(stock.shares, len(years)) * rng.lognormal(0, stock.recruitment_sd, len(middles))
    vigour = rng.lognormal(0, stock.year_class_cv, len(middles))
    samples = []
    for date in dates:
        now = date.year + (date.day_of_year - 1) / YEAR
        # Crabs are drawn as they would survive from a little before their pulse; the rest die one by one.
        since = np.maximum(now - middles - 3 * stock.birth_sd, 0)
        near = strength * np.exp(-stock.z * since) * rng.lognormal(0, stock.patchiness, len(middles))
        near[middles - 4 * stock.birth_sd > now] = 0
        wanted, caught = rng.poisson(catch * rng.lognormal(-0.045, 0.3)), np.empty(0)
        while len(caught) < wanted:
            pulse = rng.choice(len(middles), 2 * wanted + 200, p=near / near.sum())
            born = middles[pulse] + stock.birth_sd * (rng.gamma(16, size=len(pulse)) - 16) / 4
            alive = (born < now) & (rng.exponential(1 / stock.z, len(pulse)) > now - born - since[pulse])
            width = widths_at(stock, born[alive], now, vigour[pulse[alive]], rng)
            held = width > np.maximum(rng.normal(stock.l50, stock.gear_sd, len(width)), stock.smallest)
            caught = np.append(caught, width[held])
        measured = np.maximum(np.rint(caught[:wanted] + rng.normal(0, 0.5, wanted)), 1).astype(int)
        samples.append(pd.DataFrame({"date": f"{date:%Y-%m-%d}", "width": np.sort(measured)}))
    return pd.concat(samples, ignore_index=True)


def monthly_surveys() -> pd.DataFrame:
    """Two years of monthly catches of crabs that grow mostly in summer. Ice stops the boat twice."""
    dates = pd.date_range("2021-01-01", periods=24, freq="MS") + pd.Timedelta(days=14)
    stock = Stock(l_inf=160, k=0.9, z=1.4, c=0.8, ts=0.55, births=(0.5,))
    return survey(stock, dates[dates.month != 2], 150, np.random.default_rng(2021))


TABLES = {"synthetic_monthly_surveys": monthly_surveys}
