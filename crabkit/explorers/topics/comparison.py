"""Five models of growth in the same water, from the same start."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...core.errors import InputError
from ...core.temperature import as_water
from ...models.curves.curve import Curve
from ..controls import Choice, Control, Slider, Switch
from ..parts import literal, model_code, parameter_controls, water_code, water_controls
from ..script import Run, Values
from ..topic import Topic
from ._comparison_picture import Panels
from ._contenders import CONTENDERS, Switches, survey, tuned
from ._forecast import Forecast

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
        on = {name: CONTENDERS[name] for name in values["models"]}
        lines = [
            f"water = {water_code(values)}",
            f"start = ck.normal_sizes(mean={mean:g}, sd={sd:g}, classes=60)  # few classes are quick",
            "bins = [*range(0, 300, 3), 100_000]  # the last takes any giants",
            *(f"{name} = {model_code(each.model, values, prefix=f'{name}_')}" for name, each in on.items()),
            "models = {",
            *(f"    {literal(each.label)}: {name}," for name, each in on.items()),
            "}",
            "result = ck.simulate(models, start, water, bins=bins)",
        ]
        return "\n".join(lines)

    def names(self) -> Mapping[str, object]:
        return {"Forecast": Forecast, "as_water": as_water}

    def shortcut(self, values: Values) -> str:
        # A line for each model, so that a slider runs only those that it changes. Curves ignore warming.
        unwarmed = water_code({**values, "warming": 0})
        lines = ["warmed = as_water(water)", f"unwarmed = as_water({unwarmed})"]
        for name in values["models"]:
            label, model, *_ = CONTENDERS[name]
            water = "unwarmed" if isinstance(model, Curve) else "warmed"
            lines.append(f"{name}_forecast = Forecast({label!r}, {name}, start, {water})")
        return "\n".join(lines)

    def axes(self, figure: Figure) -> list[Axes]:
        self._panels = Panels(figure)
        return self._panels.axes

    def draw(self, run: Run, axes: list[Axes]) -> None:
        self._panels.draw(_forecasts(run), run.warmed, _day(run))

    def draw_pinned(self, run: Run, axes: list[Axes]) -> None:
        self._panels.draw_pinned(_forecasts(run), _day(run))

    def readout(self, run: Run) -> str:
        forecasts, day = _forecasts(run), _day(run)

        def date(time: int) -> str:
            then = dt.date(run.values["year"], 1, 1) + dt.timedelta(time)
            return f"{then.day} {then:%b %Y}"

        widths = [f"{each.name} {each.mean[day]:.0f}" for each in forecasts]
        reached = [
            f"{each.name} {date(each.half_legal)}" for each in forecasts if each.half_legal is not None
        ]
        short = [f"{each.name} {each.legal[-1]:.0f}%" for each in forecasts if each.half_legal is None]
        sentences = {
            f"Mean width in mm on {date(day)}": widths,
            "Half are legal by": reached,
            "Legal when the run ends": short,
        }
        return " ".join(f"{opening}: {', '.join(items)}." for opening, items in sentences.items() if items)

    def notes(self, run: Run) -> Sequence[str]:
        year = run.values["year"]
        found = survey(year)
        when = f"after {year}" if found.name == year else f"on average, 1990–96 (it has no figure for {year})"
        return [
            f"Chesapeake Bay's winter survey {when}: crabs over 65 mm were {found['observed_mean']:.0f} ± "
            f"{found['observed_sd']:.0f} mm (Brylawski & Miller 2006, Table 6)."
        ]


def _forecasts(run: Run) -> list[Forecast]:
    return [getattr(run, f"{name}_forecast") for name in run.values["models"]]


def _day(run: Run) -> int:
    """The time of the day shown, which is counted from the start of the last year."""
    first = 0 if run.values["years"] == 1 else pd.Timestamp(run.values["year"], 12, 31).day_of_year
    return min(first + run.values["day"], run.water.size)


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
        width = float(getattr(run, f"{target}_forecast").mean[day])
    setting = {"start": run.start, "temperature": run.water, "days": day, "bins": run.bins}
    changes = {}
    for name in names:
        knob, value = tuned(CONTENDERS[name], getattr(run, name), width, **setting)
        changes[f"{name}_{knob}"] = value
    return changes
