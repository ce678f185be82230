"""Puckett (2006), chapter 2: the instar model, settlement, recruitment and the fishery."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtri

from .. import datasets
from ..core.model import Model
from ..core.starts import lognormal_sizes
from ..core.temperature import degree_days
from ..core.typing import Floats
from ..core.water import Water
from ..engine.simulate import simulate
from ..fitting.recruitment import fit_recruitment
from ..models.fishery import Fishery
from ..models.instar import InstarModel
from ..summaries.recruitment import fraction_legal
from .row import METHOD, MISPRINT, WORDING, Row
from .row import THESIS as PAPER

MODEL = InstarModel()
SURVEYED = {2002: 1041, 2003: 1180}
STAND_IN = (
    "The Potomac's monthly temperatures stand in for the pier record, and a lognormal 27 ± 12 mm for the "
    "survey's widths."
)


def rows() -> Iterator[Row]:
    yield from _molt_model()
    yield from _settlement()
    yield from _river_recruitment()
    yield from _seasons()
    yield from _printed_statistics()


def _grown(widths: Floats, total: float) -> Floats:
    return MODEL.grow(widths, Water(np.full(200, MODEL.t_min + total / 200)), np.random.default_rng(0))[-1]


def _molt_model() -> Iterator[Row]:
    printed, ours = datasets.load("puckett_2006_table2_3"), MODEL.table()
    yield PAPER.reproduced(
        "Table 2.3",
        "degree-days of instars 2 to 18",
        printed["degree_days"][1:],
        ours["degree_days"][1:],
        within=0.1,
    )
    yield PAPER.reproduced(
        "Table 2.3", "width of each instar (mm)", printed["width"], ours["width"], within=0.1
    )
    crossing = (12.91033 + 1.230497) / (0.013855 - 0.000915)
    yield PAPER.reproduced(
        "Fig. 2.17", "degree-days at which the two lines cross", 1093, crossing, within=0.5
    )
    yield PAPER.not_checkable(
        "Fig. 2.17",
        "95% interval of the join; P of the change in slope",
        "938 to 1678; 0.0002",
        missing="The pond samples are not published. ck.fit_instars makes this fit from such samples.",
    )
    coarse = (12.9 + 1.2) / (0.01 - 0.0009)
    yield PAPER.shown(
        WORDING,
        "Results",
        "the two lines as the text rounds them; computed, where those cross (degree-days)",
        "−1.2 + 0.01 x; 12.9 + 0.0009 x",
        coarse,
        holds=abs(coarse - crossing) > 400,
        note="The rounding is correct, and so is the join of 1,093. To use the lines, take Appendix 2b's "
        "longer coefficients.",
    )

    widths = np.arange(5.0, 70)
    instars = MODEL.instar_at(widths)
    totals = MODEL.degree_days_at(instars) + 2621
    reached, final = MODEL.instar_after(totals), _grown(widths, 2621)
    yield PAPER.reproduced("Methods", "instars of 5 and 69 mm crabs", [3, 13], instars[[0, -1]], within=0)
    yield PAPER.reproduced(
        "Results",
        "lowest and highest instar after 2,621 degree-days",
        [17, 17],
        [reached.min(), reached.max()],
        within=0,
    )
    yield PAPER.reproduced(
        "Results, Fig. 2.21",
        "narrowest and widest crab after 2,621 degree-days (mm)",
        [117, 171],
        [final.min(), final.max()],
        within=0.5,
        note=f"From whole millimetres of 5 to 69. They began at {widths[final.argmin()]:g} and "
        f"{widths[final.argmax()]:g} mm, so the smallest do not end smallest.",
    )
    yield PAPER.shown(
        WORDING,
        "Table 2.3",
        "the 'minimum' degree-days of instar 17; computed, the fewest of a crab that reaches it",
        printed["degree_days"][16],
        totals.min(),
        holds=totals.min() < MODEL.degree_days_at(17) and reached.min() == 17,
        note="The column is right as the degree-days at which the lines reach each whole molt. The model "
        "rounds its molts, so a crab enters each instar half a molt sooner.",
    )
    # In Appendix 2e the molt into instar 6 already counts as a late one.
    early = np.maximum(5 - instars, 0)
    as_listed = (widths * 1.5**early * 1.2 ** (reached - instars - early)).min()
    yield PAPER.shown(
        MISPRINT,
        "Appendix 2e",
        "narrowest crab after 2,621 degree-days (mm), in the Results and by the listing as printed",
        117,
        as_listed,
        holds=as_listed < 100,
        note="The listing gives four molts of ×1.5, where Table 2.3 has five. The thesis's results follow "
        "the table, so the slip seems to be in the listing alone.",
    )
    start = lognormal_sizes(27, 12)
    middles = (start.lower + start.upper) / 2
    yield PAPER.close(
        "Results",
        "share that reaches instar 17 with 2,398 degree-days",
        0.85,
        start.share @ (MODEL.instar_after(MODEL.degree_days_at(MODEL.instar_at(middles)) + 2398) >= 17),
        within=0.05,
        note="All but the crabs that start in instars 3 to 5. A lognormal 27 ± 12 mm stands in for the "
        "survey's widths, and a shift of 1 mm in it moves this share by about 0.03.",
    )


def _settlement() -> Iterator[Row]:
    water = {year: datasets.water_temperature("wachapreague", year) for year in (2001, 2002)}
    printed = pd.to_datetime(["2001-08-31", "2001-10-30", "2002-08-26", "2002-10-07"])
    settled = pd.concat([MODEL.settlement([69, 5], each)["settled"] for each in water.values()])
    yield PAPER.close(
        "Fig. 2.18",
        "day of the year on which instars 13 and 3 settled, in 2001 and in 2002",
        printed.day_of_year,
        settled.dt.day_of_year,
        within=14,
        note="Wachapreague's monthly temperatures stand in for the York River's daily ones. The thesis bins "
        "these dates by two weeks; monthly means alone move a date by up to six days.",
    )
    autumns = [
        degree_days(each.sel(time=slice(f"{year}-08", None)), 10).sum() for year, each in water.items()
    ]
    yield PAPER.not_checkable(
        "Results",
        "degree-days from August to December, 2001 over 2002",
        1.1,
        float(autumns[0] / autumns[1]),
        missing="The York River record is not at hand, and Wachapreague's does not show this difference.",
    )


def _river_recruitment() -> Iterator[Row]:
    printed = datasets.load("puckett_2006_table2_10").query("relation == 'on'")
    modes = datasets.load("puckett_2006_table2_8").groupby(["river", "cohort"])
    scores = ndtri((np.arange(50) + 0.5) / 50)
    dates = []
    for row in printed.itertuples():
        cohort = modes.get_group((row.river, row.cohort))
        widths = cohort["mean"].to_numpy()[:, None] + np.outer(cohort["sd"], scores)
        crabs = {"date": np.repeat(cohort["date"].to_numpy(), len(scores)), "width": widths.ravel()}
        dates.append(fit_recruitment(crabs, size="width", x="date", limit=Fishery().sector(row.sector)).date)
    yield PAPER.close(
        "Table 2.10",
        "day of the year of 50% recruitment in the rivers, where it fell within the samples",
        pd.to_datetime(printed["date"]).dt.day_of_year,
        pd.DatetimeIndex(dates).day_of_year,
        within=15,
        note="Table 2.8's normal modes, with equal numbers in each, stand in for the measured crabs. The "
        "samples are a month apart, and the allowance is half of that.",
    )


def _seasons() -> Iterator[Row]:
    recruits = datasets.load("puckett_2006_table2_11").astype({"date": "datetime64[ns]"})
    finals = datasets.load("puckett_2006_table2_12").set_index(["year", "distribution"])
    for (year, count), total in zip(SURVEYED.items(), [2621, 2398], strict=True):
        fishery = Fishery.published(f"maryland_{year}").replace(as_in_thesis=True)
        water = datasets.water_temperature("potomac", year)
        run = simulate(
            MODEL, lognormal_sizes(27, 12), water, days=348, mortality={"none": None, "both": fishery}
        )
        yield PAPER.close(
            "Results",
            f"degree-days from 1 January to 15 December {year}",
            total,
            degree_days(water[:348], 10).sum(),
            within=85,
            note="The Potomac stands in for the pier record. Monthly means alone can be 3.3% short.",
        )
        printed = recruits[recruits["year"] == year]
        legal = fraction_legal(run, fishery)
        ours = np.array([
            legal.sel(time=row.date.day_of_year - 1, sector=row.sector)[int(row.mortality)].item()
            for row in printed.itertuples()
        ])  # fmt: skip
        apart = (printed["date"] == "2003-07-01") & (printed["sector"] == "peeler")
        for sector, months in [("peeler", [6, 7, 8, 9]), ("hard", [8, 9, 10, 11, 12])]:
            cells = (printed["sector"] == sector) & printed["date"].dt.month.isin(months) & ~apart
            yield PAPER.close(
                "Table 2.11",
                f"share of {sector} size on its dates in {year} while it rises, without mortality, then with",
                printed["share"][cells],
                ours[cells],
                within=0.15,
                note=f"{STAND_IN} The crabs of one instar, up to 30% of them, molt on the same day, so a few "
                "days' error moves a share by a whole step. The allowance is half of the largest.",
            )
        if apart.any():
            yield PAPER.not_checkable(
                "Table 2.11",
                "share of peeler size on 1 July 2003, without mortality, then with",
                printed["share"][apart],
                ours[apart],
                missing=f"{STAND_IN} On them this cell is not close: the share is then rising by 3% a day.",
            )
        end = run.isel(time=-1)
        yield PAPER.close(
            "Table 2.11",
            f"survival to 15 December {year}, with mortality charged as in Appendix 2f",
            printed.query("mortality and sector == 'peeler'")["recruits"].iloc[-1] / count,
            end["survival"][1],
            within=0.04,
            note=f"{STAND_IN} The thesis made one random run; the allowance is three of its standard errors.",
        )
        yield PAPER.close(
            "Table 2.12",
            f"mean and SD of width on 15 December {year}, without mortality, then with (mm)",
            finals.loc[year].loc[["predicted without mortality", "predicted with mortality"], ["mean", "sd"]],
            np.column_stack([end["mean_size"], end["sd_size"]]),
            within=5,
            note=f"{STAND_IN} The thesis fitted its modes to 10 mm bins; the allowance is half of one.",
        )


class _Molting(Model):
    """Molts on every day, so that it is always a peeler; or never, with no gain."""

    molts = True
    gain: float = 1.0

    def grow(self, widths: Floats, water: Water, rng: np.random.Generator) -> Floats:
        return widths + self.gain * np.arange(water.days + 1)[:, None]


def _printed_statistics() -> Iterator[Row]:
    def daily_fishing(model: Model) -> float:
        """The F that a 150 mm crab meets on 1 June."""
        water = pd.Series(20.0, pd.date_range("2002-06-01", periods=2))
        risks = {"fished": Fishery(), "unfished": Fishery(fishing=0)}
        fished, unfished = simulate(model, 150, water, mortality=risks)["survival"].to_numpy()[1]
        return np.log(unfished / fished)

    yield PAPER.reproduced(
        "Appendix 2f",
        "daily F of peelers and of hard crabs, from the season's dates (per million)",
        [512.643, 4563.032],
        [1e6 * daily_fishing(_Molting()) / 7, 1e6 * daily_fishing(_Molting(gain=0))],
        within=0.001,
    )
    yield PAPER.read(
        METHOD,
        "Appendix 2f",
        "a peeler's survival on the day of its molt",
        "exp(−7 (F + M))",
        note="The seven days of exposure to the fishery are charged at once, and natural mortality with "
        "them. The crab also pays M on each of the other six days, so they count twice. The effect is "
        "small, and Fishery(as_in_thesis=True) does the same.",
    )
    tests = datasets.load("puckett_2006_table2_12").dropna()
    p = chdtrc(tests["df"], tests["chi_square"]).to_numpy()
    yield PAPER.reproduced(
        "Table 2.12, Results",
        "P of χ² = 13.7 and 16.1, and of the effect of mortality in 2002 (14.9), on 6 degrees of freedom",
        [0.03, 0.01, 0.02],
        [*p[2:], chdtrc(6, 14.9)],
        within=0.005,
    )
    yield PAPER.shown(
        MISPRINT,
        "Table 2.12",
        "P of χ² = 23.4 on 6 degrees of freedom",
        0.0001,
        p[0],
        holds=p[0] > 0.0005,
        note="The fit is rejected either way.",
    )
    yield PAPER.not_checkable(
        "Table 2.12, Results",
        "χ² of the predictions against the next survey, and of monthly landings between years",
        "23.4, 49.1, 13.7, 16.1; 0.4, 6.1",
        missing="The survey's counts and the landings are only in figures.",
    )
