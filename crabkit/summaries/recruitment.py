"""When a cohort becomes legal. All but the table stay lazy on a Dask cube."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.checks import check_number
from ..core.errors import InputError, collect_warnings, warn
from ..core.labels import assumptions
from ..core.temperature import COLDEST, HOTTEST
from ..core.version import provenance
from ..core.water import DAYS_PER_YEAR, Water
from ..core.weight import BLUE_CRAB_KEY
from ..io.rebuild import rebuild
from ..models.fishery import MARYLAND_RULES, Fishery, in_force
from ..models.seasons import Season, Sector, calendar, calendar_day
from .sizes import date_of, fraction_above, is_individuals, named

_ANY_WIDTH = 1e-9  # mm; stands for a limit of 0

Limit = Fishery | Sector | float | None


def fraction_legal(cohort: xr.Dataset, limit: Limit) -> xr.DataArray:
    is_individuals(cohort)
    sectors = _sectors(cohort, limit)
    smallest, too_large = (_size_limits(cohort, sectors, end) for end in ("size_limit", "too_large"))
    # Aligning labels would cost more than the arithmetic, so they go back on at the end.
    labels = cohort["survival"].drop_vars("sector", errors="ignore").coords
    bare = cohort.drop_vars(list(labels))

    def above(limits: xr.DataArray, elsewhere: float) -> xr.Variable:
        share = xr.Variable((), elsewhere)
        for width in np.unique(limits.values[np.isfinite(limits.values)]):
            share = fraction_above(bare, max(width, _ANY_WIDTH)).variable.where(
                limits.variable == width, share
            )
        return share

    legal = (above(smallest, np.nan) - above(too_large, 0.0)).clip(min=0)
    if any(sector.sex for each in sectors for sector in each):
        legal = legal * _may_be_kept(cohort, sectors, smallest["sector"].values.tolist())
    legal = legal.transpose("time", "sector", ..., missing_dims="ignore")
    labelled = xr.DataArray(legal, labels).assign_coords(sector=smallest["sector"].values)
    usual = limit is None and any(each == in_force(Fishery()) for each in sectors)
    assumed = MARYLAND_RULES if usual else cohort.attrs.get("assumed", "") if limit is None else ""
    fraction = named(labelled, "fraction_legal", "1", "fraction of survivors of legal size")
    return fraction.assign_attrs(assumptions(assumed.replace(BLUE_CRAB_KEY, "").strip()))


def _sectors(cohort: xr.Dataset, limit: Limit) -> list[list[Sector]]:
    """The sectors of each scenario, or a single list that serves them all."""
    if isinstance(limit, Fishery):
        return [in_force(limit)]
    if isinstance(limit, Sector):
        return [[limit]]
    if limit is not None:
        width = check_number("limit", limit, above=0, hint="Give a width in mm, or a ck.Fishery.")
        return [[Sector(name=f"{width:g} mm", seasons=(Season(size_limit=width),))]]
    names = np.ravel(cohort["scenario"]).tolist()
    labels = np.ravel(cohort["mortality"]).tolist() if "mortality" in cohort.coords else [""]
    own = {
        label: rebuild(cohort, "mortality", scenario=name)
        for label, name in dict(zip(labels, names, strict=False)).items()
    }
    rules = {label: in_force(each) for label, each in own.items() if isinstance(each, Fishery)}
    # An unfished scenario is measured by the limits of the fished one that it is being compared with.
    otherwise = next(iter(rules.values()), in_force(Fishery()))
    return [rules.get(label, otherwise) for label in labels]


def _may_be_kept(cohort: xr.Dataset, sectors: list[list[Sector]], names: list[str]) -> xr.Variable:
    """By scenario and sector: 0 where the sector takes only the other sex, and otherwise 1."""
    scenarios = np.ravel(cohort["scenario"]).tolist()
    kept = np.ones((len(scenarios), len(names)))
    for row, scenario, own in zip(kept, scenarios, cycle(sectors)):
        try:
            with collect_warnings():
                sex = getattr(rebuild(cohort, scenario=scenario), "sex", None)
        except InputError:  # a saved result of a class that is not defined here
            sex = None
        for sector in (each for each in own if each.sex):
            row[names.index(sector.name)] = sex in (None, sector.sex)
            if sex is None:
                warn(
                    f"The {sector.name!r} sector takes only {sector.sex}s, but this result does not show its "
                    f"crabs' sex, so they are taken as {sector.sex}s. Use a model that has a `sex`, or leave "
                    "sex= out of the sector."
                )
    shares = xr.Variable(("scenario", "sector"), kept)
    return shares if "scenario" in cohort.dims else shares[0]


def _size_limits(cohort: xr.Dataset, sectors: list[list[Sector]], end: str) -> xr.DataArray:
    """One end in mm of each sector's legal widths on each day; NaN in a scenario that lacks the sector."""
    names = list(dict.fromkeys(sector.name for each in sectors for sector in each))
    calendars = {sector: getattr(calendar(sector), end) for sector in set().union(*sectors)}
    table = np.full((len(sectors), len(names), 366), np.nan)
    for row, each in zip(table, sectors, strict=True):
        for sector in each:
            row[names.index(sector.name)] = calendars[sector]
    limits = xr.DataArray(table, {"sector": names}, ("scenario", "sector", "day"))
    limits = limits if len(sectors) > 1 else limits.isel(scenario=0)
    if all((each == each[0]).all() for each in calendars.values()):
        return limits.isel(day=0)
    dates = _dates(cohort)
    return limits.isel(day=xr.Variable(dates.dims, calendar_day(dates)))


def _dates(cohort: xr.Dataset) -> xr.DataArray:
    """The cohort's dates. Where it has none, those that `simulate` takes for it."""
    if "date" in cohort.coords and cohort["date"].notnull().all():
        return cohort["date"]
    time = cohort["time"]
    nominal = time.copy(data=Water(np.zeros(int(time.max()))).dates.to_numpy()[time.to_numpy()])
    return cohort["date"].fillna(nominal) if "date" in cohort.coords else nominal


def _check_daily(cohort: xr.Dataset) -> None:
    is_individuals(cohort)
    time = np.ravel(cohort["time"])
    if "time" not in cohort.dims or not np.array_equal(time, np.arange(len(time))):
        raise InputError(
            "Some days of this cohort have been left out, but this summary needs every day from the start. "
            "Summarise first, then select."
        )


def recruitment(cohort: xr.Dataset, limit: Limit, fraction: float, age: float, t_min: float) -> xr.Dataset:
    check_number("fraction", fraction, above=0, at_most=1, hint="For half of the crabs, give 0.5.")
    check_number("age", age, at_least=0, at_most=50, unit="years", hint="Divide days by 365.25.")
    check_number("t_min", t_min, at_least=COLDEST, at_most=HOTTEST, unit="°C")
    _check_daily(cohort)
    legal = fraction_legal(cohort, limit)
    reached = legal >= fraction - 1e-12
    ever, before = reached.any("time"), reached.cumsum("time") == 0
    day = before.sum("time").where(ever)
    warmth = (cohort["temperature"] - t_min).clip(min=0).where(before).sum("time").where(ever)
    summaries = [
        named(day, "day", "day", f"days until {fraction:.0%} of survivors are legal"),
        named(age + day / DAYS_PER_YEAR, "age", "yr", "age on that day"),
        named(warmth, "degree_days", "°C day", f"degree-days above {t_min:g} °C since the start"),
    ]
    result = xr.Dataset({each.name: each.transpose("sector", ...) for each in summaries}, attrs=provenance())
    result.attrs |= assumptions(legal.attrs.get("assumed", ""))
    if "date" in cohort.coords:
        result["date"] = date_of(cohort, day).transpose("sector", ...).assign_attrs(long_name="date")
    return result


def recruitment_table(cohort: xr.Dataset, limit: Limit, n: float) -> pd.DataFrame:
    check_number("n", n, above=0, hint="It is the number of crabs at the start.")
    _check_daily(cohort)
    share = fraction_legal(cohort, limit)
    parts = {"recruits": n * share.fillna(0) * cohort["survival"], "share": share}
    both = xr.Dataset({**parts, "when": _dates(cohort).broadcast_like(cohort["survival"])}).compute()
    both = both if "scenario" in both.dims else both.expand_dims("scenario")
    rules = _sectors(cohort, limit)
    closing = [calendar(sector).closing for sector in set().union(*rules)]
    columns = {}
    for name in both["scenario"].to_numpy().tolist():
        own = both.sel(scenario=name)
        dates = pd.DatetimeIndex(own["when"].to_numpy())
        shown = (dates.day == 1) | np.any(closing, axis=0)[calendar_day(dates)]
        shown[0] = True
        # Rows are matched by the day of the year, so that scenarios of different years share them.
        rows = pd.MultiIndex.from_arrays([dates.year - dates.year[0], dates.month, dates.day])
        for sector in own["sector"].to_numpy().tolist():
            for part in parts:
                columns[name, sector, part] = pd.Series(own[part].sel(sector=sector).to_numpy(), rows)[shown]
    table = pd.concat(columns, axis=1).sort_index()
    # Codes that rise from left to right let pandas select columns without a warning about their order.
    levels: list[Any] = [both["scenario"].to_numpy(), both["sector"].to_numpy(), list(parts)]
    codes = np.indices([len(level) for level in levels]).reshape(3, -1)
    table.columns = pd.MultiIndex(levels, list(codes), names=["scenario", "sector", None])
    labels = [
        f"{day} {pd.Timestamp(2000, month, day):%b}" + (f", year {year + 1}" if year else "")
        for year, month, day in table.index
    ]
    table = table.set_axis(pd.Index(labels, name="date"))
    table.attrs.update(assumptions(share.attrs.get("assumed", "")))
    return table
