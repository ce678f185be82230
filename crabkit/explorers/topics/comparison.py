"""Several models of growth in the same water, from the same start."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...core.declared import parameters
from ...core.errors import InputError
from ...core.model import Model, typical
from ...engine.simulate import simulate
from ...plots.style import BLACK, ORANGE, distinct_colors, model_color
from ..controls import Choice, Control, Slider, Switch, Switches
from ..given import Given
from ..open_topic import WARMER, millimetres, when
from ..parts import parameter_controls, slider_range
from ..script import Outcome, Values
from ..spelling import control_name, model_code
from ._contenders import CONTENDERS, KNOBS, Knob, survey, tuned
from ._side_by_side import Entry, SideBySide

TUNABLE = {
    "p and both curves": "all",
    "the ration, p": "energy",
    "von Bertalanffy's k": "bertalanffy",
    "Schnute's y2": "schnute",
}
LAST_MOLT = {"molt_terminal_size": 140, "instar_terminal_size": 140}
_COLD = 10.0  # °C; the kit's molting models hardly grow below it


class Comparison(SideBySide):
    title = "Compare models"
    height = 3.65
    which_day = "day shown"

    def __init__(self, given: Given) -> None:
        super().__init__(given)
        if given.models:
            colors = distinct_colors([model_color(typical(model)) for model in given.models.values()])
            self.entries = [
                Entry(key, key, given.models[key], color)
                for key, color in zip(given.models, colors, strict=True)
            ]
            floors = [
                found["t_min"][1]
                for model in given.models.values()
                if "t_min" in (found := parameters(model))
            ]
            self.cold = min((floor for floor in floors if isinstance(floor, float)), default=None)
            self.knobs = {
                control_name(self.prefixes[key], path): Knob(key, path, *slider_range(declared, value))
                for key, model in given.models.items()
                for path, (declared, value) in parameters(model).items()
                if isinstance(value, float) and declared.choices is None
            }
        else:
            self.entries = [
                Entry(key, each.label, each.model, ORANGE if key == "life" else model_color(each.model))
                for key, each in CONTENDERS.items()
            ]
            self.prefixes = {key: f"{key}_" for key in CONTENDERS}
            self.cold, self.knobs = _COLD, KNOBS
        # The bins and the axis of a blue crab, which a model with no last molt outgrows.
        self.blue_crabs = not given.models and given.start is None
        self.tallest = 450 if self.blue_crabs else np.inf
        self.surveyed = given.temperature is None and given.start is None
        self.columns = 0.82 if self.surveyed else 1

    def controls(self) -> dict[str, Control]:
        last = 365 if self.record is None else min(self.record.days, 366)
        on = [each.key for each in self.entries if self.given.models or each.key != "life"]
        controls: dict[str, Control] = {
            "years": self.length_choice(group="Start"),
            **self.water_controls(),
            "day": Slider(
                "Day shown on the right",
                last if self.record else 364,
                0,
                last,
                1,
                help="Days into the run's last year",
            ),
            "models": Switches("Model", on, {each.key: each.label for each in self.entries}),
            **self.model_tabs(_is_on),
        }
        for key, each in {} if self.given.models else CONTENDERS.items():
            controls |= parameter_controls(
                each.model, each.sliders, prefix=f"{key}_", group=each.label, enabled=partial(_is_on, key)
            )
        if self.given.start is None:
            controls["surveyed_start"] = Switch("Start as the survey found", True, group="Start")
        controls |= self.start_controls(group="Start", enabled=lambda values: not values["surveyed_start"])
        controls |= self.limit_controls("Fishery")
        if self.actions():
            own = {f"{knob.key}: {knob.path}": name for name, knob in self.knobs.items()}
            tunable = own if self.given.models else TUNABLE
            targets = {each.label: each.key for each in self.entries}
            targets |= {"The winter survey": "survey"} if self.surveyed else {}
            target = list(targets.values())[-1 if self.given.models else 0]
            controls["tune"] = Choice(
                "The Match button tunes", next(iter(tunable.values())), tunable, group="Match"
            )
            controls["target"] = Choice(
                "Until it meets", target, targets, group="Match", help="On the day shown"
            )
        return controls

    def presets(self) -> Mapping[str, Values]:
        if self.given:
            return WARMER
        return {
            "The middle of May": {"day": 135},
            "A warm year, 1998": {"year": 1998},
            **WARMER,
            "Molts, energy and a curve": {"models": ("molt", "energy", "bertalanffy")},
            "A second summer": {"years": 2, **LAST_MOLT},
            "A whole life, over four years": {"years": 4, "models": ("molt", "bertalanffy", "life")},
            "Maine": {"site": "boothbay", "year": 2012},
            "Florida, with a last molt": {"site": "florida_keys", "year": 2012, **LAST_MOLT},
        }

    def actions(self) -> Mapping[str, Callable[[Outcome], Values]]:
        return {"Match": self._match} if self.knobs and len(self.entries) + self.surveyed > 1 else {}

    def shown(self, values: Values) -> list[Entry]:
        return [each for each in self.entries if each.key in values["models"]]

    def model_code(self, entry: Entry, values: Values) -> str:
        return model_code(entry.model, values, prefix=self.prefixes[entry.key], names=self._names)

    def arguments(self, values: Values) -> str:
        return super().arguments(values) + (", bins=bins" if self.blue_crabs else "")

    def code(self, values: Values) -> str:
        def start() -> str:
            found = survey(values.get("year"))
            mean, sd = (
                (found["initial_mean"], found["initial_sd"])
                if values["surveyed_start"]
                else (values["start_mean"], values["start_sd"])
            )
            return f"ck.normal_sizes(mean={mean:g}, sd={sd:g}, classes=60)  # few classes are quick"

        if not values["models"]:
            raise InputError("Every model is switched off. Tick at least one.")
        bins = "bins = [*range(0, 300, 3), 100_000]  # the last takes any giants" if self.blue_crabs else ""
        return self.simulate_code(values, self.start_line(start), bins)

    def day(self, run: Outcome) -> int:
        """The control counts from the start of the last year."""
        days, values = super().day(run), run.values
        if "year" in values:
            last_year = pd.Timestamp(values["year"] + values["years"] - 1, 1, 1)
            first = (last_year - pd.Timestamp(values["year"], 1, 1)).days
        else:
            first = 0 if values["years"] == 1 else days - (366 if self.record else 365)
        return int(np.clip(first + values["day"], 0, days))

    def axes(self, figure: Figure) -> list[Axes]:
        axes = super().axes(figure)
        if self.surveyed:
            sizes = axes[1]
            sizes.text(
                1,
                0.5,
                "winter survey",
                transform=sizes.transAxes,
                rotation=90,
                ha="right",
                va="center",
                size=8.5,
            )
        return axes

    def draw(self, run: Outcome, axes: list[Axes]) -> None:
        super().draw(run, axes)
        if self.surveyed:
            found = survey(run.values["year"])
            bar = found["observed_mean"] + found["observed_sd"] * np.array([-1, 0, 1])
            axes[1].add_artist(Line2D([0.88] * 3, bar, marker="o", markevery=[1], color=BLACK))

    def readout(self, run: Outcome) -> str:
        cohorts, day = self.grown(run), self.day(run)
        date = partial(when, cohorts[0].cohort, month="%b")
        widths, reached, short = [], [], []
        for each in cohorts:
            label, dead = each.entry.label, np.isnan(each.mean)
            widths.append(f"{label} {'none alive' if dead[day] else millimetres(each.mean[day])}")
            if each.half_legal is not None:
                reached.append(f"{label} {date(each.half_legal)}")
            elif not dead[-1]:
                short.append(f"{label} {each.legal[-1]:.0f}%")
        sentences = {
            f"Mean width in mm on {date(day)}": widths,
            "Half are legal by": reached,
            "Legal when the run ends": short,
        }
        return " ".join(f"{opening}: {', '.join(items)}." for opening, items in sentences.items() if items)

    def notes(self, run: Outcome) -> Sequence[str]:
        year, notes = run.values.get("year"), super().notes(run)
        found = survey(year)
        if not self.surveyed:
            start = "The start is that of Chesapeake Bay's blue crabs in winter. Change it in the Start tab."
            return [*notes, start] if run.values.get("surveyed_start") else notes
        date = f"after {year}" if found.name == year else f"on average, 1990–96 (it has no figure for {year})"
        crabs = f"{'blue ' if self.given.models else ''}crabs over 65 mm"
        widths = f"{found['observed_mean']:.0f} ± {found['observed_sd']:.0f} mm"
        source = "Brylawski & Miller 2006, Table 6"
        return [f"Chesapeake Bay's winter survey {date}: {crabs} were {widths} ({source}).", *notes]

    def _match(self, run: Outcome) -> Values:
        values, day = run.values, self.day(run)
        on, target = {each.entry.key: each for each in self.grown(run)}, values["target"]
        knobs = [
            knob
            for name, knob in self.knobs.items()
            if knob.key in on and knob.key != target and values["tune"] in ("all", name)
        ]
        if target not in (*on, "survey") or not knobs:
            raise InputError(
                "Matching needs two different models that are switched on: one to tune, and one to meet. "
                "Choose them in the Match tab."
            )
        if day == 0:
            raise InputError(
                "On day 0 the models agree already, whatever their parameters. Show a later day."
            )
        width = float(on[target].mean[day] if target in on else survey(values["year"])["observed_mean"])
        water, mortality = run.variables[self.water], run.fishery if values.get("mortality") else None

        def mean_of(model: Model) -> float:
            cohort = simulate(model, run.start, water, days=day, mortality=mortality, bins=[0, 1e5])
            return float(cohort["mean_size"][-1, 0])

        changes = {}
        for knob in knobs:
            label = on[knob.key].entry.label
            changes[control_name(self.prefixes[knob.key], knob.path)] = tuned(
                knob, label, run.models[label], mean_of, width
            )
        return changes


def _is_on(key: str, values: Values) -> bool:
    return key in values["models"]
