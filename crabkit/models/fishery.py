"""Death by fishing, added to natural death: seasons, size limits and sectors."""

from html import escape
from typing import ClassVar, Self

import numpy as np

from ..core.declared import Published
from ..core.errors import InputError, listing, unknown, warn
from ..core.mortality import Causes, Mortality, Rates, causes_of
from ..core.parameters import parameter
from ..core.typing import Bools, Floats, Ints
from ..core.water import Water
from .seasons import DEFAULT_SEASONS, Season, Sector, as_parts, calendar, calendar_day

THESIS = "Puckett (2006), M.S. thesis, University of Maryland, chapter 2 and Appendix 2f."
THESIS_GROWTH_PER_MOLT = 1.2
MARYLAND_RULES = "The seasons and size limits are Maryland's, for blue crabs."


def _maryland(peeler_share: float) -> tuple[Sector, Sector]:
    def seasons(early: float, late: float) -> tuple[Season, Season]:
        return (
            Season(first="04-01", last="07-14", size_limit=early),
            Season(first="07-15", last="12-15", size_limit=late),
        )

    return (
        Sector(name="peeler", share=peeler_share, seasons=seasons(82.5, 88.9), days_per_molt=7),
        Sector(name="hard", share=1 - peeler_share, seasons=seasons(127, 133.3)),
    )


class Fishery(Mortality):
    """Natural mortality and fishing. The default is Maryland's blue crab fishery of 2002.

    On an open day a sector takes legal crabs at the rate f = F · share / (open days in its year), and kills
    the share (f / Z) · (1 − e^(−Z)) of them, where Z is the sum of the day's rates (Baranov's equation).

    A peeler sector takes a crab only when it molts, and measures it before the molt. All `days_per_molt`
    days of exposure are charged on the day of the molt, and on that day no hard-crab sector takes it.

    Examples
    --------
    >>> import crabkit as ck
    >>> maryland = ck.Fishery.published("maryland_2003")
    >>> print(maryland.sector("hard"))
    hard, 94% of F: 1 Apr to 14 Jul, from 127 mm; 15 Jul to 15 Dec, from 133.3 mm
    >>> print(maryland.replace(fishing=0.6, size_limit=140).sector("hard"))
    hard, 94% of F: 1 Apr to 14 Jul, from 140 mm; 15 Jul to 15 Dec, from 140 mm
    >>> all_year = ck.Fishery(fishing=0.5, size_limit=100, sectors=ck.Sector())
    """

    equation = (
        "f = fishing · share / open days;  caught today = (f / Z) · (1 − e^(−Z));  Z = M + Σ f, per day"
    )
    source = THESIS

    fishing: float = parameter(
        1.3146,
        unit="1/yr",
        meaning="instantaneous rate of death by fishing, F, spread over the open days",
        at_least=0,
        slider=(0, 4),
        hint="Use 0 for no fishing.",
    )
    size_limit: float | None = parameter(
        None,
        unit="mm",
        meaning="one limit for hard crabs, in place of the seasons' own",
        at_least=0,
        slider=(90, 180),
    )
    sectors: tuple[Sector, ...] = _maryland(0.101)
    as_in_thesis: bool = parameter(
        False,
        meaning="as Appendix 2f: measure a peeler after its molt (×1.2), and charge it those days' M again",
    )

    _published: ClassVar = {
        "maryland_2002": Published(
            {"fishing": 1.3146, "sectors": _maryland(0.101)}, THESIS, "Rules of 2002."
        ),
        "maryland_2003": Published({"fishing": 1.0, "sectors": _maryland(0.06)}, THESIS, "Rules of 2003."),
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "sectors", as_parts("sectors", self.sectors, Sector))
        names, shares = [sector.name for sector in self.sectors], [sector.share for sector in self.sectors]
        if len(set(names)) < len(names):
            raise InputError(f"The sectors are named {listing(map(repr, names))}. Give each its own name=.")
        if abs(sum(shares) - 1) > 1e-9:
            raise InputError(
                f"The sectors' shares of F are {listing(f'{share:g}' for share in shares)}, but they must "
                f"add up to 1, not {sum(shares):g}. Change a share=; to close a sector, use .without(name)."
            )
        if self.size_limit is not None and all(sector.days_per_molt for sector in self.sectors):
            raise InputError(
                f"size_limit is {self.size_limit:g}, but it is for hard crabs, and every sector here takes "
                "peelers. Set the limit in the sector's seasons."
            )

    def sector(self, name: str) -> Sector:
        """The sector of this name, with the size limits that are in force."""
        for sector in self.sectors:
            if sector.name == name:
                if self.size_limit is None or sector.days_per_molt:
                    return sector
                return sector.replace(seasons=[s.replace(size_limit=self.size_limit) for s in sector.seasons])
        raise unknown("sector", name, [sector.name for sector in self.sectors])

    def without(self, name: str) -> Self:
        """A copy with one sector closed. The others fish as hard as before, so the total F falls.

        >>> round(Fishery(fishing=1).without("peeler").fishing, 3)
        0.899
        """
        closed = self.sector(name)
        kept = [sector for sector in self.sectors if sector.name != closed.name]
        total = sum(sector.share for sector in kept)
        if not total:
            raise InputError(f"Without {name!r} nobody fishes. Use ck.Mortality(...), or fishing=0.")
        rescaled = [sector.replace(share=sector.share / total) for sector in kept]
        return self.replace(fishing=self.fishing * total, sectors=rescaled)

    def _repr_html_(self) -> str:
        in_words = "<br>".join(escape(str(sector)) for sector in in_force(self))
        return super()._repr_html_().replace(escape(str(self.sectors)), in_words)


def in_force(fishery: Fishery) -> list[Sector]:
    """The sectors, with the size limits that are in force."""
    return [fishery.sector(sector.name) for sector in fishery.sectors]


class _Fishing(Causes):
    mortality: Fishery

    def __init__(self, fishery: Fishery) -> None:
        super().__init__(fishery)
        self._sectors = in_force(fishery)
        self.sectors = tuple(sector.name for sector in self._sectors)
        self.smooth |= any(s.l50 or type(s).selectivity is not Sector.selectivity for s in self._sectors)
        limits = set()
        for sector in self._sectors:
            for season in sector.seasons:
                top = [season.max_size, np.nextafter(season.max_size, np.inf)] if season.max_size else []
                ends = np.array([season.size_limit, *top])
                limits |= {*ends.tolist(), *self._measured(sector, ends).tolist()}
        self.limits = tuple(sorted(limits - {0}))
        if {sector.seasons for sector in fishery.sectors} <= {sector.seasons for sector in Fishery.sectors}:
            self.assumed = (
                "The seasons are Maryland's, for blue crabs." if fishery.size_limit else MARYLAND_RULES
            )
        elif (
            any(sector.seasons == DEFAULT_SEASONS for sector in fishery.sectors)
            and fishery.size_limit is None
        ):
            self.assumed = "The limit of 127 mm is Maryland's, for blue crabs."

    def _measured(self, sector: Sector, limit: Floats) -> Floats:
        """The width before a molt that a size limit amounts to."""
        return (
            limit / THESIS_GROWTH_PER_MOLT if self.mortality.as_in_thesis and sector.days_per_molt else limit
        )

    def _daily_rules(self, sector: Sector, day: Ints) -> tuple[float, Floats, Floats]:
        """A sector's daily rate, and columns of the ends of its slot. On a closed day no crab is legal."""
        rules = calendar(sector)
        rate = self.mortality.fishing * sector.share * (sector.days_per_molt or 1) / rules.open_days
        smallest = np.where(rules.open & (sector.share > 0), rules.size_limit, np.inf)
        return (
            rate,
            self._measured(sector, smallest)[day, None],
            self._measured(sector, rules.too_large)[day, None],
        )

    def _applies(self, sector: Sector, molts: bool, sex: str | None) -> bool:
        if sector.sex and sex not in ("female", "male"):
            raise InputError(
                f"The {sector.name!r} sector takes only {sector.sex}s, but the model's sex is {sex!r}. Use a "
                "model that has one, such as ck.LifeHistory.published('blue_crab_male'); or write "
                f"sex = {sector.sex!r} in your model's class; or leave sex= out of the sector."
            )
        if sector.days_per_molt and not molts:
            if self.mortality.fishing * sector.share:
                warn(
                    f"The {sector.name!r} sector cannot apply: it takes crabs as they molt, and this "
                    f"growth model has no molts. It catches nothing, and its {sector.share:.1%} of F is "
                    f"unused. Leave it out with fishery.without({sector.name!r})."
                )
            return False
        return sector.sex in (None, sex)

    def rates(self, water: Water, molts: bool, sex: str | None = None) -> Rates:
        dated = not all(calendar(sector).constant for sector in self._sectors)
        day = calendar_day(water.dates[:-1]) if dated else np.zeros(water.days, int)
        fishing = [
            (cause, sector, *self._daily_rules(sector, day))
            for cause, sector in enumerate(self._sectors, start=1)
            if self._applies(sector, molts, sex)
        ]
        fishing.sort(key=lambda rules: not rules[1].days_per_molt)  # a peeler is spared by the other sectors

        def rates(days: slice, widths: Floats, molting: Bools) -> Floats:
            result = np.zeros((1 + len(self._sectors), days.stop - days.start, widths.shape[-1]))
            result[0] = natural = self.natural_rate(widths)
            peelers = np.zeros(1, bool)
            for cause, sector, rate, smallest, too_large in fishing:
                if sector.days_per_molt and not molting.any():
                    continue
                exposed = (widths >= smallest[days]) & (widths < too_large[days])
                exposed &= molting if sector.days_per_molt else ~peelers
                np.copyto(
                    result[cause], rate * sector.selectivity(widths) if self.smooth else rate, where=exposed
                )
                if sector.days_per_molt:
                    peelers = peelers | exposed
                    if self.mortality.as_in_thesis:
                        np.copyto(result[0], natural * sector.days_per_molt, where=exposed)
            return result

        return rates


causes_of.register(Fishery, _Fishing)
