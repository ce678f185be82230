"""Explorers that run on the user's own models, water, start and fishery, in place of the kit's."""

import itertools
import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import ClassVar, Unpack

import numpy as np
import pandas as pd
import xarray as xr

from ..core.declared import parameters
from ..core.errors import counted
from ..core.model import Model
from ..core.sizes import Sizes
from ..core.starts import as_sizes
from ..core.temperature import as_water
from ..core.water import DAYS_PER_YEAR
from ..models.fishery import Fishery, in_force
from ..models.seasons import Sector
from ..plots.fishery import assumed
from .controls import Choice, Common, Control, OptionalSlider, Slider, Switch, round_step
from .given import ARGUMENTS, Given
from .parts import parameter_controls, start_controls, warming_code, water_code, water_controls
from .script import Outcome, Values
from .spelling import Names, control_name, is_literal, literal, model_code, notebook_variables
from .topic import Topic

MARYLAND_LIMIT = 127.0  # mm
MARYLAND_NOTE = f"The limit of {MARYLAND_LIMIT:g} mm is Maryland's, for hard blue crabs."
WARMER = {"Two degrees warmer": {"warming": 2}}
_VARIABLES = {"ck", "model", "models", "start", "water", "warmed", "fishery", "bins", "result", "legal"}


class OpenTopic(Topic):
    """Its methods give controls and their code: for what the user gave, or else for the kit's own."""

    takes: ClassVar[tuple[str, ...]] = tuple(ARGUMENTS)

    def __init__(self, given: Given) -> None:
        self.given, self.fishery, self._names = given, given.fishery, Names()
        self.prefixes = _prefixes(given.models)
        # The user's daily series. There is none for a site, or for a constant temperature.
        water = given.temperature
        self.record = as_water(water) if water is not None and np.ndim(water) else None
        self._comments: list[str] = []
        self._temperature = self._name(given.temperature, "temperature", "water")
        self._start = self._name(given.start, "start", "start")
        # Pasted twice, `water = water + 2` would warm the user's series twice.
        self.water = "warmed" if self._temperature == "water" else "water"

    def names(self) -> Mapping[str, object]:
        return self._names

    def _name(self, value: object, argument: str, variable: str) -> str:
        """An object in the code: its name in the notebook, or its value, or else the argument's name."""
        if value is None or np.isscalar(value):
            return "" if value is None else literal(np.asarray(value).item())
        for name, known in notebook_variables().items():
            if known is value and name not in _VARIABLES - {variable}:
                return self._names.refer(value, name)
        if isinstance(value, list | tuple) and len(value) <= 12 and is_literal(value):
            return literal(value)
        # A description is the call that made the sizes, unless it had to round.
        if isinstance(value, Sizes) and re.fullmatch(r"(?!.*[\d.]{6})\w+\(.*\)", value.description):
            return f"ck.{value.description}"
        name = self._names.refer(value, argument)
        self._comments.append(f"# {name} is what you gave to ck.explore as {argument}=")
        return name

    def join(self, *lines: str) -> str:
        """The code, after a word on each object that it can only name."""
        return "\n".join(filter(None, [*self._comments, *lines]))

    def model_tabs(self, enabled: Callable[[str, Values], object]) -> dict[str, Control]:
        """Sliders for each of the user's models, eight to a tab."""
        controls: dict[str, Control] = {}
        for name, model in self.given.models.items():
            own = parameter_controls(model, prefix=self.prefixes[name], enabled=partial(enabled, name))
            controls |= in_tabs(own, name, 8)
        return controls

    def model_choice(self, usual: str, others: Mapping[str, str]) -> dict[str, Control]:
        """`model`, which chooses among the user's models or else the kit's, and the user's sliders."""
        own = list(self.given.models)
        choice = Choice("Growth", own[0], own) if own else Choice("Growth", usual, others)
        return {"model": choice, **self.model_tabs(lambda name, values: values["model"] == name)}

    def own_model_code(self, name: str, values: Values) -> str:
        return model_code(self.given.models[name], values, prefix=self.prefixes[name], names=self._names)

    @property
    def years(self) -> int | None:
        """The years that the user's series reaches into."""
        return None if self.record is None else max(math.ceil((self.record.days - 1) / DAYS_PER_YEAR), 1)

    def length_choice(self, **common: Unpack[Common]) -> Choice:
        """The years of the run: up to four, or as many as the user's series has."""
        lengths = {
            "All your water" if n == self.years else counted(n, "year"): n
            for n in range(1, (self.years or 4) + 1)
        }
        return Choice("Length of the run", self.years or 1, lengths, **common)

    def water_controls(
        self, site: str = "wachapreague", year: int = 1996, years: int = 1
    ) -> dict[str, Control]:
        controls = water_controls(site, year, years=years)
        return controls if self.given.temperature is None else {"warming": controls["warming"]}

    def water_code(self, values: Values, years: int = 1) -> str:
        if self.given.temperature is None:
            return water_code(values, years=years)
        warming = warming_code(values)
        if warming and isinstance(self.given.temperature, Sequence):
            return f"[day{warming} for day in {self._temperature}]"
        return self._temperature + warming

    def days_code(self, values: Values, years: int = 1) -> str:
        """The argument `days`, for a constant temperature or for the first years of the user's series."""
        chosen = values.get("years", self.years or years)
        if self.given.temperature is None or chosen == self.years:
            return ""
        return f", days={int(chosen * DAYS_PER_YEAR)}"

    def arguments(self, values: Values) -> str:
        """What follows the water in a call of simulate."""
        return self.days_code(values) + (", mortality=fishery" if values.get("mortality") else "")

    def start_controls(
        self, mean: float = 30, sd: float = 10, **common: Unpack[Common]
    ) -> dict[str, Control]:
        return start_controls(mean, sd, **common) if self.given.start is None else {}

    def start_line(self, usual: Callable[[], str]) -> str:
        """The line that makes `start`. There is none if that is the user's own name for it."""
        return "" if self._start == "start" else f"start = {self._start or usual()}"

    def limit_controls(self, group: str = "", dying: bool = True) -> dict[str, Control]:
        """`limit`; and with a fishery, whether crabs die, and how fast."""
        if self.fishery is None:
            widest = 0 if self.given.start is None else 2 * round(as_sizes(self.given.start).mean)
            ends = (1, max(200, widest)) if self.given else (20, 200)
            return {"limit": Slider("Size limit", MARYLAND_LIMIT, *ends, 1, unit="mm", group=group)}
        return {
            "limit": Slider("Size limit", *limit_range(self.fishery), unit="mm", group=group),
            "mortality": Switch("Crabs die", dying, group=group),
            **rate_controls(self.fishery, group=group, enabled=lambda values: values.get("mortality")),
        }

    def hard_limit_control(self, usual: float, low: float, high: float) -> OptionalSlider:
        """One limit in place of those of the fishery's seasons."""
        if self.fishery is None:
            about = "In place of 127 and 133.3 mm"
            return OptionalSlider("One hard-crab limit", usual, low, high, 1, unit="mm", help=about)
        on, about = self.fishery.size_limit is not None, "In place of the limits of your fishery's seasons"
        return OptionalSlider("One size limit", *limit_range(self.fishery), unit="mm", on=on, help=about)

    def fishery_code(self, values: Values) -> str:
        """The fishery, with the values of those of its controls that `values` has."""
        fishery = self.fishery or Fishery()
        changes = {name: values[name] for name in ("natural", "fishing", "size_limit") if name in values}
        if values.get("limit", size_limit(fishery)) != size_limit(fishery):
            changes["size_limit"] = values["limit"]
        return model_code(fishery, changes, names=self._names)

    def legal_code(self, cohort: str, model: Model, values: Values) -> str:
        """The share of a cohort's survivors that is of legal size."""
        if self.given.fishery is None:
            return f"{cohort}.crab.fraction_above({values['limit']:g})"
        sector = main_sector(self.given.fishery, model)
        if spares(sector, model):
            return f'0 * {cohort}["survival"]  # only {sector.sex}s may be kept'
        return f"{cohort}.crab.fraction_legal(fishery.sector({literal(sector.name)}))"

    def runs(self, run: Outcome) -> list[tuple[Model, xr.Dataset]]:
        """Each model in the picture, with its result."""
        return [(run.model, run.result)]

    def notes(self, run: Outcome) -> Sequence[str]:
        """What was taken by default, and what a sector for one sex makes of each model."""
        by_default = self.given.fishery is None and run.values.get("limit") == MARYLAND_LIMIT
        notes = [MARYLAND_NOTE] if by_default else []
        for model, result in self.runs(run):
            notes.append(assumed(result))
            for sector in self.fishery.sectors if self.fishery else ():
                only = f"The {sector.name!r} sector takes only {sector.sex}s"
                if spares(sector, model):
                    notes.append(f"{only}, so no crab of the other sex is legal for it.")
                elif sector.sex and not getattr(model, "sex", None):
                    notes.append(f"{only}. A model that has no sex is judged here by width alone.")
        return list(filter(None, notes))


def when(cohort: xr.Dataset, time: int, month: str = "%B") -> str:
    """A time of a run in words: its date, or its day if the water had no dates."""
    if "date" not in cohort.coords:
        return f"day {time}"
    date = pd.Timestamp(cohort["date"].to_numpy().flat[time])
    return f"{date.day} {date:{month} %Y}"


def millimetres(width: float) -> str:
    """A width to the nearest mm, or tenth of one if it is small."""
    return f"{width:,.0f}" if width >= 9.95 else f"{width:.1f}"


def first_date(cohort: xr.Dataset) -> np.datetime64 | None:
    return cohort["date"].to_numpy().flat[0] if "date" in cohort.coords else None


def in_tabs(controls: dict[str, Control], title: str, most: int) -> dict[str, Control]:
    """The controls, put on as many tabs as they need."""
    for index, control in enumerate(controls.values()):
        control.group = title + (f" {index // most + 1}" if len(controls) > most else "")
    return controls


def rate_controls(fishery: Fishery, **common: Unpack[Common]) -> dict[str, Control]:
    """`natural` and `fishing`."""
    natural, fishing = fishery.natural, fishery.fishing
    return {
        "natural": Slider("Natural mortality, M", natural, 0, max(3, natural), 0.05, unit="1/yr", **common),
        "fishing": Slider("Fishing mortality, F", fishing, 0, max(4, fishing), 0.05, unit="1/yr", **common),
    }


def spares(sector: Sector, model: Model | None) -> bool:
    """Whether a sector takes only the sex that a model is not."""
    sex = getattr(model, "sex", None)
    return bool(sex and sector.sex and sector.sex != sex)


def main_sector(fishery: Fishery, model: Model | None = None) -> Sector:
    """The largest sector for hard crabs, of those that take a model's sex if any does."""
    return max(in_force(fishery), key=lambda s: (not spares(s, model), not s.days_per_molt, s.share))


def size_limit(fishery: Fishery) -> float:
    """The lowest limit in mm of the main sector."""
    return min(season.size_limit for season in main_sector(fishery).seasons)


def slot_ends(fishery: Fishery | None) -> list[float]:
    """The largest widths that the main sector may keep, if it has a slot limit."""
    seasons = main_sector(fishery).seasons if fishery else ()
    return sorted({season.max_size for season in seasons if season.max_size})


def limit_range(fishery: Fishery) -> tuple[float, float, float, float]:
    """A slider's value, ends and step, about the fishery's limit."""
    limit = size_limit(fishery)
    low, high = (limit // 2, math.ceil(1.5 * limit)) if limit else (0, 200)
    return limit, low, high, round_step(high - low)


def _prefixes(models: Mapping[str, Model]) -> dict[str, str]:
    """What the controls of each model begin with: "my_crab_" for "My crab", numbered if names would clash."""
    taken = {"size_limit", *(name for names in ARGUMENTS.values() for name in names)}
    prefixes: dict[str, str] = {}
    for name, model in models.items():
        stem = "_".join(re.findall(r"\w+", name.lower()))
        stem = stem if stem.isidentifier() else f"model_{stem}".rstrip("_")
        for copy in itertools.count(1):
            prefix = f"{stem}_" if copy == 1 else f"{stem}{copy}_"
            own = {prefix, *(control_name(prefix, path) for path in parameters(model))}
            if not own & taken:
                break
        prefixes[name] = prefix
        taken |= own
    return prefixes
