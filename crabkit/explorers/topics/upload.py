"""Your own logger file and measurements: read, fit, compare, simulate and save."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import crabkit

from ... import datasets
from ...core.declared import declarations
from ...core.errors import InputError
from ...core.model import Model
from ...core.units import spelled
from ...io.counts import unused_counts
from ...io.saving import save_csv
from ...models.curves.curve import Curve
from ...plots.style import BLACK, GREY, WIDTH_LABEL, model_color, month_axis, plain
from ..controls import Choice, Control, File, OptionalSlider, Slider
from ..parts import model_name, model_options, warming_code
from ..picture import PINNED, headroom
from ..script import Outcome, Values
from ..spelling import literal, notebook_variables
from ..topic import Topic
from ._sheet import QUANTITIES, Column, headings, labels, table_at, understand

SEASONAL = "SeasonalVonBertalanffy"
CURVES = ["VonBertalanffy", "Gompertz", "Logistic", "Schnute", SEASONAL]
RULES = ["MoltProcess", "InstarModel", "Bioenergetics"]
SAMPLES = {"logger": "synthetic_logger", "measurements": "synthetic_measurements"}
AUTOMATIC = {"As the file says": None}
DATE_ORDERS = {"month, day, year": "mdy", "day, month, year": "dmy", "year, month, day": "ymd"}


class Upload(Topic):
    title = "Your own data"
    height = 2.9

    def __init__(self) -> None:
        self.own = {
            name: kind
            for name, kind in notebook_variables().items()
            if isinstance(kind, type) and issubclass(kind, Model)
            if not kind.__module__.startswith("crabkit.")
        }

    def names(self) -> Mapping[str, object]:
        """The curves and rules that the notebook has defined."""
        return self.own

    def controls(self) -> dict[str, Control]:
        def column(label: str, file: str, group: str) -> Choice:
            return Choice(label, None, lambda values: headings(_path(values, file)), group=group)

        sample = "A path; if empty, a synthetic sample"
        controls: dict[str, Control] = {
            "logger": File("Logger file", placeholder=sample),
            "measurements": File("Measurements", placeholder=sample),
        }
        for role, quantity in QUANTITIES.items():
            units = AUTOMATIC | {unit: unit for unit in map(spelled, quantity.units)}
            controls[role] = column(f"Column of {role}s", "measurements", "Measurements")
            controls[f"{role}_unit"] = Choice(f"Unit of {role}", None, units, group="Measurements")
        curves = [name for name, kind in self.own.items() if issubclass(kind, Curve)]
        choices = {"The best by AICc": None} | model_options(*CURVES, *curves)
        rules = model_options(*RULES, *(name for name in self.own if name not in curves))
        return controls | {
            "column": column("Column of temperatures", "logger", "Logger"),
            "units": Choice("Unit", None, AUTOMATIC | {"°C": "C", "°F": "F", "K": "K"}, group="Logger"),
            "date_order": Choice("Order of dates", None, AUTOMATIC | DATE_ORDERS, group="Logger"),
            "max_gap": Slider("Longest gap to fill", 3, 0, 90, 1, unit="days", group="Logger"),
            "curve": Choice("Fitted curve", None, choices, group="Models"),
            "error": Choice("Scatter", "multiplicative", ["multiplicative", "additive"], group="Models"),
            "rule": Choice("Beside it, not fitted", "Bioenergetics", rules, group="Models"),
            "birthday": OptionalSlider(
                "Hatched on day", 180, 1, 365, 1, group="Models", help="Of the year, for the seasonal curve"
            ),
            "start": OptionalSlider(
                "Starting width",
                30,
                5,
                150,
                1,
                unit="mm",
                group="Run",
                help="Off: the youngest crabs measured",
            ),
            "skip": Slider("Days of the record to skip", 0, 0, 365, 1, group="Run"),
            "days": OptionalSlider("Days to run", 180, 10, 730, 1, group="Run", help="Off: to the end"),
            "warming": Slider("Warming", 0.0, -3, 5, 0.25, unit="°C", group="Run"),
        }

    def presets(self) -> Mapping[str, Values]:
        return {
            "The sample, with no seasons": {"curve": "VonBertalanffy"},
            "The sample, beside the molt process": {"rule": "MoltProcess", "days": 425},
            "The sample, 2 °C warmer": {"warming": 2},
        }

    def actions(self) -> Mapping[str, Callable[[Outcome], Values | str]]:
        return {"Save": self._save}

    def code(self, values: Values) -> str:
        options = [
            f"{name}={literal(values[name])}" for name in ("column", "units", "date_order") if values[name]
        ]
        reading = ", ".join([_source(values, "logger"), *options, f"max_gap={values['max_gap']}"])
        age, width = _columns(values)
        tags = ", ".join(map(literal, labels(table_at(_path(values, "measurements")))))
        chosen, rule = values["curve"], values["rule"]
        spelt = {name: self._spelt(name) for name in self._curves(values)}
        if SEASONAL in spelt:
            spelt[SEASONAL] += f"(birthday={values['birthday'] or 'hatched.day_of_year'})"
        curves = f"\n{' ' * 16}".join(f'"{name}": {code},' for name, code in spelt.items())
        youngest = 'crabs.dropna().query("age == age.min()")["width"]'
        return f"""
            import pandas as pd

            logger = ck.read_temperature({reading})
            table = ck.read_table({_source(values, "measurements")}{f", text=[{tags}]" if tags else ""})
            crabs = pd.DataFrame({{"age": {age.code}, "width": {width.code}}})
            first_day = pd.Timestamp(logger["time"].values[0])
            hatched = first_day - pd.Timedelta(days=crabs["age"].min() % 1 * 365.25)
            curves = {{
                {curves}
            }}
            fits = {{name: ck.fit_curve(curves[name], crabs, error="{values["error"]}") for name in curves}}
            ranking = ck.compare(fits)
            name = {literal(chosen) if chosen else "ranking.index[0]"}
            models = {{name: fits[name].model, "{rule}": {self._spelt(rule)}()}}
            start = {values["start"] or youngest}
            water = logger{f"[{values['skip']}:]" if values["skip"] else ""}{warming_code(values)}
            result = ck.simulate(models, start, water{f", days={values['days']}" if values["days"] else ""})
        """

    def _spelt(self, name: str) -> str:
        return name if name in self.own else f"ck.{name}"

    def _curves(self, values: Values) -> list[str]:
        """The kit's curves that there are rows enough to rank, and the chosen one."""
        rows = len(table_at(_path(values, "measurements")))
        # AICc needs two rows more than there are parameters, of which the scatter is one.
        able = [name for name in CURVES if _estimated(getattr(crabkit, name)) + 3 <= rows] or CURVES[:1]
        return list(dict.fromkeys([*able, values["curve"] or able[0]]))

    def plot_code(self, values: Values) -> str:
        return "result.crab.plot_growth()  # fits[name].plot() draws the fit"

    def axes(self, figure: Figure) -> list[Axes]:
        water, fits, cohort = figure.subplots(1, 3, width_ratios=[1, 1.2, 1.2])
        water.set_ylabel("Daily mean (°C)")
        fits.set(xlabel="Age (years)", ylabel=WIDTH_LABEL)
        cohort.set_ylabel("Mean width ± SD (mm)")
        for ax, title in [(water, "Read"), (fits, "Fitted"), (cohort, "Simulated")]:
            ax.set_title(title, fontsize=10)
        return [water, fits, cohort]

    def draw(self, run: Outcome, axes: list[Axes]) -> None:
        water, fits, cohort = axes
        logger, result = run.logger.to_numpy(), run.result
        water.plot(logger, color=GREY, linewidth=1)
        water.set_ylim(min(0, np.nanmin(logger) - 1), max(30, np.nanmax(logger) + 1))
        dated = "date" in result.coords
        month_axis(
            water, max(len(logger) - 1, 1), run.logger["time"].to_numpy()[0] if dated else None, most=4
        )

        ages, widths = run.crabs["age"].to_numpy(float), run.crabs["width"].to_numpy(float)
        fits.plot(ages, widths, ".", color=GREY, markersize=4, alpha=0.6)
        grid = np.linspace(np.nanmin(ages), np.nanmax(ages), 150)
        for name, fit in run.fits.items():
            thickness = 2.2 if name == run.name else 0.8
            fits.plot(
                grid, fit.predict(grid), color=model_color(name), label=_label(name), linewidth=thickness
            )
        fits.set(xlim=(0, 1.04 * grid[-1]), ylim=(0, 1.1 * np.nanmax(widths)))

        means, sds = result["mean_size"].to_numpy().T, result["sd_size"].to_numpy().T
        for name, mean, sd, line in zip(run.models, means, sds, ["-", "--"], strict=True):
            color = model_color(name)
            cohort.fill_between(range(len(mean)), mean - sd, mean + sd, color=color, alpha=0.15, linewidth=0)
            cohort.plot(mean, line if color == BLACK else "-", color=color, linewidth=2, label=_label(name))
        cohort.set_ylim(0, headroom((means + sds).max()))
        month_axis(cohort, means.shape[1] - 1, result["date"].to_numpy()[0, 0] if dated else None, most=6)

    def draw_pinned(self, run: Outcome, axes: list[Axes]) -> None:
        grid = np.linspace(run.crabs["age"].min(), run.crabs["age"].max(), 150)
        axes[1].plot(grid, run.fits[run.name].predict(grid), **PINNED)
        axes[2].plot(run.result["mean_size"].to_numpy(), **PINNED)

    def readout(self, run: Outcome) -> str:
        weights = ", ".join(
            f"{model_name(name)} {weight:.0%}" for name, weight in run.ranking["weight"].items()
        )
        means = run.result["mean_size"].to_numpy()
        ends = " and ".join(
            f"{mean:.0f} mm ({model_name(name)})" for name, mean in zip(run.models, means[-1], strict=True)
        )
        days, start = len(means) - 1, means[0, 0]
        return f"Akaike weights: {weights}. In {days:,} days, crabs of {start:.0f} mm reach {ends}."

    def notes(self, run: Outcome) -> Sequence[str]:
        logger, fit, (age, width) = run.logger, run.fits[run.name], _columns(run.values)
        time = logger.indexes["time"]
        span = f", {time[0]:%d %b %Y} to {time[-1]:%d %b %Y}" if isinstance(time, pd.DatetimeIndex) else ""
        estimates = ", ".join(
            f"{name} = {value:.4g}" if np.isfinite(value) else f"{name} not determined"
            for name, value in fit.params.items()
        )
        water = (
            f"{logger.attrs['source']}: {len(logger):,} days{span}, {logger.min().item():.1f} to "
            f"{logger.max().item():.1f} °C, from {logger.attrs['column']!r}."
        )
        crabs = f"{run.table.attrs['source']}: {fit.n:,} crabs; {age.words}; {width.words}."
        seasons = (
            f"Its seasons take the youngest crabs to be from the logger's first day, so hatched on "
            f"{run.hatched.day} {run.hatched:%B}. If they are not, set the day in the Models tab."
        )
        guessed = [seasons] if run.name == SEASONAL and run.values["birthday"] is None else []
        return [
            " ".join([water, *logger.attrs["notes"].splitlines()]),
            " ".join(
                [crabs, *run.table.attrs["notes"], *unused_counts(run.table, width.heading, [age.heading])]
            ),
            " ".join([f"{model_name(run.name)}: {estimates}.", *fit.warnings, *guessed]),
        ]

    def _save(self, run: Outcome) -> str:
        """Write into a new folder, so that no earlier result is lost."""
        folder = next(path for n in itertools.count(1) if not (path := Path(f"results-{n}")).exists())
        estimates = pd.concat({name: fit.table() for name, fit in run.fits.items()}, names=["curve"])
        try:
            folder.mkdir()
            run.result.to_netcdf(folder / "cohort.nc")
            save_csv(run.result["mean_size"].to_pandas(), folder / "mean_widths.csv")
            save_csv(run.ranking, folder / "ranking.csv")
            save_csv(estimates, folder / "estimates.csv")
        except OSError as error:
            raise InputError(
                f"{folder} cannot be written ({error.strerror}). Work in another folder."
            ) from None
        return f"Saved cohort.nc, mean_widths.csv, ranking.csv and estimates.csv in the folder {folder}."


def _label(name: str) -> str:
    """Short enough for the key to stay on one line, so that pinning does not move the panels."""
    return "Seasonal" if name == SEASONAL else plain(model_name(name))


def _path(values: Values, file: str) -> Path:
    return Path(values[file]) if values[file] else datasets.path(SAMPLES[file])


def _source(values: Values, file: str) -> str:
    return literal(values[file]) if values[file] else f'ck.datasets.path("{SAMPLES[file]}")'


def _columns(values: Values) -> list[Column]:
    table = table_at(_path(values, "measurements"))
    return [understand(table, role, values[role], values[f"{role}_unit"]) for role in QUANTITIES]


def _estimated(curve: type[Curve]) -> int:
    return len(declarations(curve)) - len(curve.not_fitted)
