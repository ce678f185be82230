"""One fishing season: when the winter's juveniles become legal, and what becomes of them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ...core.typing import Floats
from ...models.fishery import Fishery
from ...models.seasons import calendar_day
from ...plots.fishery import ALIVE_COLOR, fates, sector_color
from ...plots.style import BLUE, GREY, WIDTH_LABEL, month_axis
from ..controls import Choice, Control, OptionalSlider, Slider, Switch
from ..parts import literal, start_controls, water_code, water_controls
from ..picture import PINNED, headroom
from ..script import Run, Values
from ..topic import Topic

_MODELS = {"Instar model": "InstarModel", "Molt process": "MoltProcess"}
_RULES = {"Maryland 2002": "maryland_2002", "Maryland 2003": "maryland_2003"}
_EDGES = np.arange(0, 251, 5)
_CLASSES = 100  # of starting width: quicker than the default, and the same to the eye


class SeasonTopic(Topic):
    title = "From winter survey to harvest"

    def controls(self) -> dict[str, Control]:
        def dying(values: Values) -> bool:
            return values.get("mortality", True)

        usual = Fishery()
        return {
            **water_controls("potomac", 2002),
            "day": Slider("Day shown on the right", 304, 0, 365, 1, help="Day 304 is 1 November"),
            "model": Choice("Growth", "InstarModel", _MODELS),
            **start_controls(27, 12),
            "size_limit": OptionalSlider(
                "One hard-crab limit", 133.0, 100, 170, 1, unit="mm", help="In place of 127 and 133.3 mm"
            ),
            "mortality": Switch("Crabs die", True),
            "rules": Choice("Peelers' share as in", "maryland_2002", _RULES, enabled=dying),
            "natural": Slider("Natural mortality, M", usual.natural, 0, 3, 0.05, unit="1/yr", enabled=dying),
            "fishing": Slider("Fishing mortality, F", usual.fishing, 0, 4, 0.05, unit="1/yr", enabled=dying),
        }

    def presets(self) -> Mapping[str, Values]:
        later = Fishery.published("maryland_2003")
        return {
            "The thesis's 2002": {"year": 2002},
            "The thesis's 2003": {"year": 2003, "rules": "maryland_2003", "fishing": later.fishing},
            "Growth alone": {"mortality": False},
            "Two degrees warmer": {"warming": 2},
            "A 140 mm limit": {"size_limit": 140},
        }

    def code(self, values: Values) -> str:
        changes = [
            f"{name}={values[name]:g}"
            for name in ("natural", "fishing", "size_limit")
            if values[name] is not None
        ]
        spread = f"mean={values['start_mean']:g}, sd={values['start_sd']:g}"
        return f"""
            model = ck.{values["model"]}()
            start = ck.lognormal_sizes({spread}, classes={_CLASSES})
            water = {water_code(values)}
            fishery = ck.Fishery.published({literal(values["rules"])}).replace({", ".join(changes)})
            result = ck.simulate(model, start, water{", mortality=fishery" if values["mortality"] else ""})
            legal = result.crab.fraction_legal(fishery)
        """

    def axes(self, figure: Figure) -> list[Axes]:
        legal, fate, sizes = figure.subplots(1, 3)
        for ax, label in [(legal, "Survivors of legal size"), (fate, "Share of the starting cohort")]:
            ax.set(ylabel=label, ylim=(0, 1.02))
            ax.yaxis.set_major_formatter(PercentFormatter(1))
            month_axis(ax, 365, "2001-01-01", most=6)
        sizes.set(xlabel=WIDTH_LABEL, ylabel="% of survivors", xlim=(0, _EDGES[-1]))
        return [legal, fate, sizes]

    def draw(self, run: Run, axes: list[Axes]) -> None:
        legal, fate, sizes = axes
        cohort, date = run.result.isel(scenario=0), _date(run)
        time, shares = cohort["time"].to_numpy(), _sizes(run)
        for place, sector in enumerate(run.fishery._in_force()):
            color = sector_color(sector.name, place)
            legal.plot(time, _legal(run, sector.name), color=color, linewidth=2, label=sector.name)
            limit = sector._calendar().size_limit[calendar_day(date.to_datetime64())]
            sizes.axvline(limit, color=color, linewidth=1.2)
        if "catch" in cohort:
            layers, _, colors = fates(cohort)
        else:
            layers, colors = cohort["survival"].to_numpy()[None], [ALIVE_COLOR]
        areas = fate.stackplot(time, layers, colors=colors)
        areas[0].set_label("alive")
        if "catch" in cohort:
            areas[-1].set_label("died naturally")
        for ax in (legal, fate):
            ax.axvline(run.values["day"], color=GREY, linewidth=0.8)
        sizes.fill_between(_EDGES, np.append(shares, 0), step="post", color=BLUE, alpha=0.6, linewidth=0)
        sizes.set_ylim(0, max(30, headroom(shares.max())))
        sizes.text(0.98, 0.98, f"{date.day} {date:%B}", transform=sizes.transAxes, ha="right", va="top")

    def draw_pinned(self, run: Run, axes: list[Axes]) -> None:
        legal, fate, sizes = axes
        for sector in run.fishery.sectors:
            legal.plot(_legal(run, sector.name), **PINNED)
        fate.plot(run.result["survival"].to_numpy()[:, 0], **PINNED)
        sizes.step(_EDGES, np.append(_sizes(run), 0), where="post", **PINNED)

    def readout(self, run: Run) -> str:
        day, date = _day(run), _date(run)
        alive = run.result["survival"].to_numpy()[day, 0]
        caught = run.result["catch"].to_numpy()[:day].sum() if "catch" in run.result else 0
        return (
            f"On {date.day} {date:%B %Y}, {alive:.0%} of the crabs are alive and {caught:.0%} have been "
            f"caught. Of the living, {_legal(run, 'peeler')[day]:.0%} are wide enough for peelers and "
            f"{_legal(run, 'hard')[day]:.0%} for hard crabs."
        )


def _day(run: Run) -> int:
    return int(np.clip(run.values["day"], 0, run.result.sizes["time"] - 1))


def _date(run: Run) -> pd.Timestamp:
    return pd.Timestamp(run.result["date"].to_numpy()[_day(run), 0])


def _legal(run: Run, sector: str) -> Floats:
    return run.legal.to_numpy()[:, run.fishery._sector_names().index(sector), 0]


def _sizes(run: Run) -> Floats:
    """Percent of the survivors in each 5 mm on the chosen day. The last bar holds any wider crabs."""
    widths = np.minimum(run.result["size"].to_numpy(), _EDGES[-1])
    shares = np.histogram(widths, _EDGES, weights=run.result["abundance"].to_numpy()[_day(run), :, 0])[0]
    return 100 * shares / shares.sum()
