"""One fishing season: when the winter's juveniles become legal, and what becomes of them."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ...core.typing import Floats
from ...core.water import NOMINAL_YEAR
from ...models.fishery import Fishery, in_force
from ...models.seasons import Sector, calendar, calendar_day
from ...plots.fishery import ALIVE_COLOR, fates, sector_color
from ...plots.style import BLUE, GREY, WIDTH_LABEL, month_axis, plain
from ..cohort_topic import shares_between, shown_day
from ..controls import Choice, Control, Slider, Switch
from ..open_topic import WARMER, OpenTopic, first_date, rate_controls, size_limit, spares, when
from ..parts import model_options
from ..picture import PINNED, headroom, width_top
from ..script import Outcome, Values
from ..spelling import literal

_MODELS = model_options("InstarModel", "MoltProcess")
_RULES = {"Maryland 2002": "maryland_2002", "Maryland 2003": "maryland_2003"}
_KINDS = {"peeler": "peelers", "hard": "hard crabs"}
_TOP, _BARS = 250, 50  # mm, and the bars that fill them
_CLASSES = 100  # of starting width: quicker than the default, and the same to the eye


class SeasonTopic(OpenTopic):
    title = "From winter survey to harvest"

    def controls(self) -> dict[str, Control]:
        def dying(values: Values) -> bool:
            return values.get("mortality", True)

        days, about = (self.record.days, "") if self.record else (365, "Day 304 is 1 November")
        rules = Choice("Peelers' share as in", "maryland_2002", _RULES, enabled=dying)
        return {
            **self.water_controls("potomac", 2002),
            "day": Slider("Day shown on the right", days if self.record else 304, 0, days, 1, help=about),
            **self.model_choice("InstarModel", _MODELS),
            **self.start_controls(27, 12),
            "size_limit": self.hard_limit_control(133.0, 100, 170),
            "mortality": Switch("Crabs die", True),
            **({} if self.fishery else {"rules": rules}),
            **rate_controls(self.fishery or Fishery(), enabled=dying),
        }

    def presets(self) -> Mapping[str, Values]:
        later = Fishery.published("maryland_2003")
        anywhere: dict[str, Values] = {"Growth alone": {"mortality": False}, **WARMER}
        if self.given:
            return anywhere
        return {
            "The thesis's 2002": {"year": 2002},
            "The thesis's 2003": {"year": 2003, "rules": "maryland_2003", "fishing": later.fishing},
            **anywhere,
            "A 140 mm limit": {"size_limit": 140},
        }

    def code(self, values: Values) -> str:
        def start() -> str:
            spread = f"mean={values['start_mean']:g}, sd={values['start_sd']:g}"
            return f"ck.lognormal_sizes({spread}, classes={_CLASSES})"

        def maryland() -> str:
            changed = [name for name in ("natural", "fishing", "size_limit") if values[name] is not None]
            changes = ", ".join(f"{name}={values[name]:g}" for name in changed)
            return f"ck.Fishery.published({literal(values['rules'])}).replace({changes})"

        name = values["model"]
        return self.join(
            f"model = {self.own_model_code(name, values) if self.given.models else f'ck.{name}()'}",
            self.start_line(start),
            f"{self.water} = {self.water_code(values)}",
            f"fishery = {self.fishery_code(values) if self.fishery else maryland()}",
            f"result = ck.simulate(model, start, {self.water}{self.arguments(values)})",
            "legal = result.crab.fraction_legal(fishery)",
            *(
                f'legal = legal.where(legal["sector"] != {literal(sector.name)}, 0)  # {sector.sex}s only'
                for sector in self._sparing(values)
            ),
        )

    def _sparing(self, values: Values) -> list[Sector]:
        """The sectors that take only the other sex."""
        model = self.given.models.get(values["model"])
        return [sector for sector in self.fishery.sectors if spares(sector, model)] if self.fishery else []

    def plot_code(self, values: Values) -> str:
        if values["mortality"]:
            return "result.crab.plot_harvest()"
        by_width = "result.crab.plot_recruitment(fishery)"
        return 'legal.isel(scenario=0).plot.line(x="time")' if self._sparing(values) else by_width

    def axes(self, figure: Figure) -> list[Axes]:
        legal, fate, sizes = figure.subplots(1, 3)
        new_year = f"{NOMINAL_YEAR}-01-01" if self.given.temperature is None else None
        days, first = (self.record.days, self.record.first_date) if self.record else (365, new_year)
        for ax, label in [(legal, "Survivors of legal size"), (fate, "Share of the starting cohort")]:
            ax.set(ylabel=label, ylim=(0, 1.02))
            ax.yaxis.set_major_formatter(PercentFormatter(1))
            month_axis(ax, days, first, most=6)
        sizes.set(xlabel=WIDTH_LABEL, ylabel="% of survivors")
        return [legal, fate, sizes]

    def draw(self, run: Outcome, axes: list[Axes]) -> None:
        legal, fate, sizes = axes
        cohort, day = run.result.isel(scenario=0), shown_day(run)
        time, first = cohort["time"].to_numpy(), first_date(cohort)
        today = calendar_day(
            (np.datetime64(f"{NOMINAL_YEAR}-01-01") if first is None else first) + np.timedelta64(day, "D")
        )
        reach = np.nanmax(cohort["mean_size"].to_numpy() + 2 * cohort["sd_size"].to_numpy())
        sizes.set_xlim(0, width_top(max(reach, size_limit(run.fishery)), _TOP) if self.given else _TOP)
        for place, sector in enumerate(in_force(run.fishery)):
            color, rules = sector_color(sector.name, place), calendar(sector)
            legal.plot(
                time, run.legal.to_numpy()[:, place, 0], color=color, linewidth=2, label=plain(sector.name)
            )
            limits = () if spares(sector, run.model) else (rules.size_limit[today], rules.too_large[today])
            for limit in filter(np.isfinite, limits):
                sizes.axvline(float(limit), color=color, linewidth=1.2)
        if "catch" in cohort:
            layers, _, colors = fates(cohort)
        else:
            layers, colors = cohort["survival"].to_numpy()[None], [ALIVE_COLOR]
        areas = fate.stackplot(time, layers, colors=colors)
        areas[0].set_label("alive")
        if "catch" in cohort:
            areas[-1].set_label("died naturally")
        for ax in (legal, fate):
            ax.axvline(day, color=GREY, linewidth=0.8)
        edges, shares = _sizes(run, sizes)
        sizes.fill_between(edges, shares, step="post", color=BLUE, alpha=0.6, linewidth=0)
        sizes.set_ylim(0, max(30, headroom(shares.max())))
        sizes.text(0.98, 0.98, when(cohort, day, "%b"), transform=sizes.transAxes, ha="right", va="top")

    def draw_pinned(self, run: Outcome, axes: list[Axes]) -> None:
        legal, fate, sizes = axes
        legal.plot(run.legal.to_numpy()[:, :, 0], **PINNED)
        fate.plot(run.result["survival"].to_numpy()[:, 0], **PINNED)
        sizes.step(*_sizes(run, sizes), where="post", **PINNED)

    def readout(self, run: Outcome) -> str:
        day = shown_day(run)
        alive = run.result["survival"].to_numpy()[day, 0]
        caught = run.result["catch"].to_numpy()[:day].sum() if "catch" in run.result else 0
        date = when(run.result, day)
        fate = f"On {date}, {alive:.0%} of the crabs are alive and {caught:.0%} have been caught."
        kinds = [_KINDS.get(sector.name, f"the sector {sector.name!r}") for sector in run.fishery.sectors]
        first, *others = zip(run.legal.to_numpy()[day, :, 0], kinds, strict=True)
        verb = "are legal" if self.fishery else "are wide enough"
        legal = " and ".join(
            [f"{first[0]:.0%} {verb} for {first[1]}", *(f"{s:.0%} for {k}" for s, k in others)]
        )
        return f"{fate} Of the living, {legal}." if alive else fate

    def notes(self, run: Outcome) -> Sequence[str]:
        unfished = self.fishery is None and not run.values["mortality"]
        return ["The size limits are Maryland's, for blue crabs."] if unfished else super().notes(run)


def _sizes(run: Outcome, ax: Axes) -> tuple[Floats, Floats]:
    """Edges, and the percent of survivors in the bar after each. The last bar holds any wider crabs."""
    edges = np.linspace(*ax.get_xlim(), _BARS + 1)
    shares = shares_between(run.result, np.append(edges[:-1], np.inf), [shown_day(run)])
    return edges, 100 * np.append(shares, 0)
