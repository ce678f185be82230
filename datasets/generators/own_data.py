"""Synthetic files of the kind that users bring: a logger's export, and a sheet of measurements."""

import numpy as np
import pandas as pd

import crabkit as ck

RELEASE, DRAINED = pd.Timestamp("2023-07-01"), pd.Timestamp("2024-10-31")
AGE_AT_RELEASE = 90  # days


def _pond() -> pd.Series:
    """°C every six hours: the seasons, spells of weather, and a warm afternoon."""
    rng = np.random.default_rng(2023)
    times = pd.date_range(RELEASE, DRAINED + pd.Timedelta(hours=18), freq="6h")
    season = 16.5 - 11.5 * np.cos(2 * np.pi * (times.day_of_year.to_numpy() - 22) / 365)
    weather = pd.Series(rng.normal(0, 7, len(times))).ewm(span=40).mean().to_numpy()
    afternoon = 0.9 * np.cos(2 * np.pi * (times.hour.to_numpy() - 16) / 24)
    return pd.Series(season + weather * np.minimum(np.arange(len(times)) / 40, 1) + afternoon, times)


def logger() -> pd.DataFrame:
    """As HOBOware exports it: a title above the headings, °F, American dates, and rows for events."""
    readings = (_pond() * 1.8 + 32).map("{:.3f}".format).to_frame("temperature")
    events = pd.DataFrame(
        {"Coupler Detached": ["Logged", None], "Stopped": [None, "Logged"]},
        [RELEASE + pd.Timedelta(seconds=4), DRAINED + pd.Timedelta("18:41:07")],
    )
    table = pd.concat([readings, events]).sort_index()
    table.insert(0, "time", [f"{t:%m/%d/%y %I:%M:%S} {'AM' if t.hour < 12 else 'PM'}" for t in table.index])
    table.insert(0, "#", range(1, len(table) + 1))
    headings = ["#", "Date Time, GMT-05:00", "Temp, °F (LGR S/N: 00000000, SEN S/N: 00000000)"]
    headings += [f"{event} (LGR S/N: 00000000)" for event in events]
    title = ["Plot Title: SYNTHETIC crab pond", *[""] * (len(headings) - 1)]
    return table.set_axis(pd.MultiIndex.from_arrays([title, headings]), axis=1)


def measurements() -> pd.DataFrame:
    """Ten crabs a month, never the same one twice. They grow by molts, so no smooth rule is the truth."""
    rng = np.random.default_rng(2024)
    dates = pd.date_range(RELEASE, DRAINED, freq="MS").repeat(10)
    days = (dates - RELEASE).days.to_numpy()
    crab = ck.MoltProcess(increment=ck.MoltIncrement(a=18, b=0.91, sd=2))
    water = _pond().resample("D").mean()
    pond = ck.simulate_individuals(crab, ck.normal_sizes(mean=30, sd=3), water, n=len(days), seed=rng)
    widths = pond["width"].to_numpy()[days, np.arange(len(days)), 0]
    return pd.DataFrame(
        {
            "Date": dates.strftime("%m/%d/%Y"),
            "Pond": "synthetic",
            "Sex": rng.choice(["F", "M"], len(days)),
            "Age (days)": AGE_AT_RELEASE + days,
            "CW (mm)": widths.round(1),
        }
    )


TABLES = {"synthetic_logger": logger, "synthetic_measurements": measurements}
