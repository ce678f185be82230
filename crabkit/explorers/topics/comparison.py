"""Five models of growth in the same water, from the same start."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...core.errors import InputError
from ..controls import Choice, Control, Slider, Switch
from ..parts import literal, model_code, parameter_controls, water_code, water_controls
from ..script import Run, Values
from ..topic import Topic
from . import _comparison_picture as picture
from ._contenders import CONTENDERS, Switches, survey, tuned

TUNABLE = {
    "p and both curves": "all",
    "the ration, p": "energy",
    "von Bertalanffy's k": "bertalanffy",
    "Schnute's y2": "schnute",
}
TARGETS = {each.label: name for name, each in CONTENDERS.items()} | {"The winter survey": "survey"}
LAST_MOLT = {"molt_terminal_size": 140, "instar_terminal_size": 140}


class Comparison(Topic):
    title = "Compare models"
    height = 3.65
    last_line_waits = True  # joining the runs takes longer than simulating one

    def controls(self) -> dict[str, Control]:
        def by_hand(values: Values) -> bool:
            return not values["surveyed_start"]

        controls: dict[str, Control] = {
            "years": Choice("Length of the run", 1, {"1 year": 1, "2 years": 2}, group="Start"),
            **water_controls(),
            "day": Slider("Day shown on the right", 364, 0, 365, 1, help="Days into the run's last year"),
            "models": Switches("Model", {name: each.label for name, each in CONTENDERS.items()}),
        }
        for name, each in CONTENDERS.items():
            controls |= parameter_controls(
                each.model,
                each.sliders,
                prefix=f"{name}_",
                group=each.label,
                enabled=lambda values, name=name: name in values["models"],
            )
        start: dict[str, Any] = {"unit": "mm", "group": "Start", "enabled": by_hand}
        return controls | {
            "surveyed_start": Switch("Start as the survey found", True, group="Start"),
            "start_mean": Slider("Starting width", 30.0, 5, 100, 1, **start),
            "start_sd": Slider("SD of starting width", 10.0, 0, 20, 0.5, **start),
            "tune": Choice("The Match button tunes", "all", TUNABLE, group="Match"),
            "target": Choice("until it meets", "molt", TARGETS, group="Match", help="On the day shown"),
        }

    def presets(self) -> Mapping[str, Values]:
        return {
            "The middle of May": {"day": 135},
            "A warm year, 1998": {"year": 1998},
            "Two degrees warmer": {"warming": 2},
            "Molts, energy and a curve": {"models": ("molt", "energy", "bertalanffy")},
            "A second summer": {"years": 2, **LAST_MOLT},
            "Maine": {"site": "boothbay", "year": 2012},
            "Florida, with a last molt": {"site": "florida_keys", "year": 2012, **LAST_MOLT},
        }

    def actions(self) -> Mapping[str, Callable[[Run], Values]]:
        return {"Match": _match}

    def code(self, values: Values) -> str:
        if not values["models"]:
            raise InputError("Every model is switched off. Tick at least one.")
        found = survey(values["year"])
        mean, sd = (
            (found["initial_mean"], found["initial_sd"])
            if values["surveyed_start"]
            else (values["start_mean"], values["start_sd"])
        )
        lines = [
            "import xarray as xr",
            "",
            f"water = {water_code(values)}",
            f"start = ck.normal_sizes(mean={mean:g}, sd={sd:g}, classes=60)  # few classes are quick",
            "bins = [*range(0, 300, 3), 100_000]  # the last takes any giants",
        ]
        # A line for each model, so that a slider runs only its own again.
        for name in values["models"]:
            each = CONTENDERS[name]
            lines += [
                f"{name}_model = {model_code(each.model, values, prefix=f'{name}_')}",
                f"{name} = ck.simulate({{{literal(each.label)}: {name}_model}}, start, water, bins=bins)",
            ]
        runs = ", ".join(values["models"])
        return "\n".join(
            [*lines, f'result = xr.concat([{runs}], "scenario", combine_attrs="drop_conflicts")']
        )

    def axes(self, figure: Figure) -> list[Axes]:
        return picture.panels(figure)

    def draw(self, run: Run, axes: list[Axes]) -> None:
        picture.draw(_cohorts(run), _day(run), axes)

    def draw_pinned(self, run: Run, axes: list[Axes]) -> None:
        picture.draw_pinned(_cohorts(run), _day(run), axes)

    def readout(self, run: Run) -> str:
        cohorts, day = _cohorts(run), _day(run)
        names, means, dates = cohorts.names, cohorts.means[:, day], cohorts.dates
        widths = ", ".join(f"{name} {mean:.0f}" for name, mean in zip(names, means, strict=True))
        halves, shares = cohorts.half_legal(), cohorts.legal[:, -1]
        reached = [f"{name} {_date(dates[halves[name]])}" for name in names if name in halves]
        short = [
            f"{name} {share:.0f}%" for name, share in zip(names, shares, strict=True) if name not in halves
        ]
        sentences = {
            f"Mean width in mm on {_date(dates[day])}": widths,
            "Half are legal by": ", ".join(reached),
            "Legal when the run ends": ", ".join(short),
        }
        return " ".join(f"{opening}: {items}." for opening, items in sentences.items() if items)

    def notes(self, run: Run) -> Sequence[str]:
        year = run.values["year"]
        found = survey(year)
        when = f"after {year}" if found.name == year else f"on average, 1990–96 (it has no figure for {year})"
        return [
            f"Chesapeake Bay's winter survey {when}: crabs over 65 mm were {found['observed_mean']:.0f} ± "
            f"{found['observed_sd']:.0f} mm (Brylawski & Miller 2006, Table 6)."
        ]


def _date(date: pd.Timestamp) -> str:
    return f"{date.day} {date:%b %Y}"


def _cohorts(run: Run) -> picture.Cohorts:
    return picture.Cohorts([getattr(run, name) for name in run.values["models"]])


def _day(run: Run) -> int:
    """The time of the day shown, which is counted from the start of the last year."""
    first = 0 if run.values["years"] == 1 else pd.Timestamp(run.values["year"], 12, 31).day_of_year
    return int(np.clip(first + run.values["day"], 0, run.water.size))


def _match(run: Run) -> Values:
    values, day = run.values, _day(run)
    on, target = values["models"], values["target"]
    names = [
        name for name in on if CONTENDERS[name].knob and name != target and values["tune"] in ("all", name)
    ]
    if target not in (*on, "survey") or not names:
        raise InputError(
            "Matching needs two different models that are switched on: one to tune, and one to meet. "
            "Choose them in the Match tab."
        )
    if day == 0:
        raise InputError("On day 0 the models agree already, whatever their parameters. Show a later day.")
    if target == "survey":
        width = survey(values["year"])["observed_mean"]
    else:
        width = getattr(run, target)["mean_size"][day].item()
    setting = {"start": run.start, "temperature": run.water, "days": day, "bins": run.bins}
    changes = {}
    for name in names:
        knob, value = tuned(CONTENDERS[name], getattr(run, f"{name}_model"), width, **setting)
        changes[f"{name}_{knob}"] = value
    return changes
