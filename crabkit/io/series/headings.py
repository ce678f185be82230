"""Which column is the water temperature, and in what unit, going by what the headings say."""

import re
import unicodedata

from ...core.columns import find_name
from ...core.errors import InputError, listing
from ..parsing.cells import marks
from ..parsing.grid import Grid, Texts


def _any_of(alternatives: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{alternatives})\b")


_TEMPERATURE = _any_of(r"\w*temp(?:erat\w*|érat\w*|s|[cfk])?|tmp|tmean|tw|t ?water|水温|温度")
# The USGS numbers what it measures: 00010 and 00011 are water temperature, 00020 and 00021 that of air.
_SURELY_WATER = _any_of(
    r"wtmp|otmp|w ?temp?|wtemp\w*|sst|sbt|thetao|tos|0001[01]|水温|^water t(?: [cf])?$|^wtr(?: \d+)*$"
    r"|tv? [0-2]90 [cf]"  # Sea-Bird's t090C and tv290C
)
_WATER = _any_of(
    r"(?:sea|fresh|salt|bottom|surface|t)?water(?:t\w*)?|wtr|h ?2 ?o|tw|sea|ocean|wasser\w*|eau|agua|água"
    r"|acqua"
)
_MEASURED_AIR = _any_of(
    r"air(?:t\w*|e)?|t ?air|atmp|a ?temp|atm\w*|0002[01]|t ?2 ?m|tas|tavg|tobs|luft\w*|baro\w*|气温|気温"
    r"|temp out|outdoor|outside|dry bulb"
)
_OF_WEATHER = r"dew\w*|taupunkt|rosée|\w*chill|heat index|^heat(?: deg c)?$|bulb|tmax|tmin"
_AIR = _any_of(f"{_MEASURED_AIR.pattern}|{_OF_WEATHER}")
_ELSEWHERE = _any_of(
    r"soil|sediment|mud|internal|panel|p ?temp|batt\w*|case|cpu|board|ambient|room|body|land|indoor"
    r"|inside|^in temp"
)
_ABOUT = _any_of(
    r"^f(?= )|\w*flags?|qc|qa|qaqc|qf|qartod|qual\w*|cd|status|sd|std\w*|se|err\w*|uncertainty|anom\w*|count"
    r"|range|diff\w*|change|alarm|units?|code|offset|setpoint|depth(?= m$|$)|time|date|compensat\w*"
    r"|sp ?cond\w*|conduct\w*|delta|variance|uncert|num pts"
)
_EXTREME = _any_of(r"max\w*|min(?:imum)?|high|low|median|0000[128]")
_WEATHER = _any_of(
    rf"rh|hum|humid\w*|humedad|\w*feuchte|wind\w*|wspd|precip\w*|prcp|rain\w*|pluie|lluvia|snow\w*|{_OF_WEATHER}"
)
_SONDE = _any_of(r"sal(?:t|in\w*)?|sp ?cond|cond(?:uct\w*)?|do|oxygen|(?<!snow )depth|ph|turb\w*")
_UNITS = {
    "C": r"[°º˚*∞¡] ?c|deg(?:rees?)? ?c(?:elsius)?|celsius|centigrade|0001 ?0|tempc|oc",
    "F": r"[°º˚*∞¡] ?f|deg(?:rees?)? ?f(?:ahrenheit)?|fahrenheit|00011|tempf",
    "K": r"[°º˚] ?k|deg(?:rees?)? ?k|kelvins?|tempk",
}
_UNIT_WORDS = re.compile(r"[°*∞¡] ?[cfk]\b|\b(?:deg(?:rees?)? ?[cfk]?|celsius|fahrenheit|kelvins?)\b| [cfk]$")
_LETTERED = _any_of(r"(?:tank|site|pond|station|logger|sensor|probe|cage|plot|reef|treatment) [cfk]$")


def words(heading: str) -> str:
    """A heading as plain words.

    >>> words("WaterTemp_degC (LGR S/N: 102)")
    'water temp deg c'
    """
    text = unicodedata.normalize("NFKC", heading.replace("º", "°").replace("˚", "°"))
    text = re.sub(r"(?:LGR|SEN) S/N: ?\d*|LBL:|Â", "", text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])", " ", text)
    return " ".join(re.findall(r"[°*∞¡]?[^\W_]+", re.sub("° +", "°", text).casefold()))


def unit_in(heading: str) -> str | None:
    """The unit of temperature that a heading names, if any: "C", "F" or "K"."""
    texts = [words(_unlabelled(heading)), words(heading)]
    for text in texts:
        for unit, pattern in _UNITS.items():
            if re.search(rf"(?:^| )(?:{pattern})(?: |$)", text) or re.search(
                rf"[(\[]\W*{unit}\W*[)\]]", heading
            ):
                return unit
    # Only then a bare letter, which may also be the name of a tank.
    letter = re.search(r"(?:^| )([cfk])$| ([cf]) \d+ ?m$", texts[0])
    return (letter[1] or letter[2]).upper() if letter and not _LETTERED.search(texts[0]) else None


def without_unit(heading: str) -> str:
    """A heading as plain words, less its unit of temperature."""
    text = words(heading)
    return text if _LETTERED.search(text) else " ".join(_UNIT_WORDS.sub("", text).split())


def _unlabelled(heading: str) -> str:
    """A heading without the serial number of a HOBO, and the label that a user gave it."""
    return re.split(r"\W+LGR", heading)[0]


def _is_about(heading: str) -> bool:
    """Whether a column is a flag, a spread or the like."""
    return _ABOUT.search(words(_unlabelled(heading))) is not None


def kind_of(heading: str, unit: str = "") -> str | None:
    """What a heading is the temperature of: "water", "air", "elsewhere" or "unsaid". None if of nothing."""
    text = words(heading)
    in_degrees = unit_in(unit) or re.search(
        r"°[cfk]\b|\bdeg(rees?)? ?[cf]\b|celsius|fahrenheit|^t [cf]$", text
    )
    named = (
        _TEMPERATURE.search(text) or _SURELY_WATER.search(text) or text in ("atmp", "tavg", "tmax", "tmin")
    )
    if (
        _is_about(heading)
        or ("LGR" in heading and _unlabelled(heading) != heading and not is_temperature(_unlabelled(heading)))
        or "attempt" in text
        or not (named or in_degrees or re.search(r"\b0002[01]\b", text))
    ):
        return None
    is_water = _SURELY_WATER.search(text) or _WATER.search(text)
    if _AIR.search(text) and not (is_water and re.search(r"\bt(avg|max|min)\b", text)):
        return "air"
    return "water" if is_water else "elsewhere" if _ELSEWHERE.search(text) else "unsaid"


def is_temperature(heading: str) -> bool:
    """Whether a heading names a temperature of anything."""
    return kind_of(heading) is not None


def column_kind(grid: Grid, name: str) -> str | None:
    """`kind_of` a column, helped by the rows above and below its heading."""
    unit = grid.units.get(name, "")
    alone = kind_of(name, unit)
    if alone in ("water", "air") or _is_about(name):
        return alone
    return kind_of(f"{grid.groups.get(name, '')} {name} {unit}", unit) or alone


def is_coops_reply(grid: Grid) -> bool:
    """Whether these are the records of CO-OPS's JSON, which does not say what it measured."""
    return grid.columns.keys() == {"t", "v", "f"}


def choose_column(grid: Grid, column: str | None) -> str:
    """The column of water temperatures, or an error that lists the candidates."""
    if column is not None:
        name = _named(grid, column)
        if column_kind(grid, name) == "air":
            raise InputError(
                f"Column {name!r} is an air temperature, but crabs need that of the water. Choose another. "
                "If it is water after all, rename it: ck.read_temperature takes a table from ck.read_table."
            )
        return name
    if is_coops_reply(grid):
        grid.notes.append(
            "A reply from CO-OPS does not name its product, which was taken to be water temperature."
        )
        return "v"
    numeric = [name for name, cells in grid.columns.items() if _has_numbers(cells.texts)]
    kinds = {name: column_kind(grid, name) for name in grid.columns}
    water, unsaid = ([name for name in numeric if kinds[name] == kind] for kind in ("water", "unsaid"))
    empty = [name for name in grid.columns if kinds[name] in ("water", "water" if unsaid else "unsaid")]
    if empty and not water:
        return empty[0]  # so that the message says that it is empty, and no other sensor takes its place
    candidates = water + [name for name in unsaid if not water or re.search(r"\d|bot|surf", words(name))]
    means = _one_per_sensor(grid, [name for name in candidates if not _is_extreme(grid, name)])
    if len(means) == 1 and (water or not (doubt := _sign_of_air(grid, kinds))):
        return means[0]
    if len(means) == 1:
        raise InputError(
            f"Column {means[0]!r} of {grid.name} may be air temperature, because {doubt}. If it is that of "
            f"the water, say so with column={means[0]!r}."
        )
    if candidates:
        what = "several temperatures" if means else "only daily extremes of temperature"
        raise InputError(
            f"{grid.name} has {what}: {listing(map(repr, candidates), 30)}. Choose one with column=."
        )
    values = [name for name in numeric if words(name) in ("value", "data")]
    if values and _long_form_has_temperature(grid):
        return values[0]
    raise _none_found(grid, [name for name in numeric if kinds[name] != "air"], kinds)


def _is_extreme(grid: Grid, name: str) -> bool:
    return _EXTREME.search(words(f"{_unlabelled(name)} {grid.units.get(name, '')}")) is not None


def _one_per_sensor(grid: Grid, names: list[str]) -> list[str]:
    """One column, if the others only repeat it in another unit or as the logger's own average."""
    average = _any_of("avg")
    sensors = {tuple(average.sub("", without_unit(name)).split()) for name in names}
    forms = {(bool(average.search(words(name))), unit_in(name)): name for name in names if unit_in(name)}
    if len(names) < 2 or len(sensors) > 1 or len(forms) < len(names):
        return names
    chosen = forms[min(forms)]  # the readings before their average, and °C before °F
    for name in names:  # a column that was filled in for only part of the record must not win unseen
        if (grid.columns[chosen].where({"", "NA"}) & ~grid.columns[name].where({"", "NA"})).mean() > 0.02:
            return names
    grid.notes.append(f"Of {listing(map(repr, names))}, column {chosen!r} was used.")
    return [chosen]


def _named(grid: Grid, column: str) -> str:
    """A column by its name, or by the start of a long one such as HOBO's."""
    starts = [name for name in grid.columns if f"{words(name)} ".startswith(f"{words(str(column))} ")]
    starts = [name for name in starts if not _is_about(name)]
    try:
        return str(find_name(grid.columns, column))
    except InputError:
        if len(starts) == 1:
            return starts[0]
        raise


def _has_numbers(texts: Texts) -> bool:
    return any(marks(re.sub(r" ?°?[CF]$|-$|[()]", "", text)) for text in texts.sample(200))


def _sign_of_air(grid: Grid, kinds: dict[str, str | None]) -> str:
    if any(name.startswith("temperature_2m") for name in grid.columns):
        return "weather services give that name to the air 2 m above the ground"
    if any(kind == "air" and _MEASURED_AIR.search(words(name)) for name, kind in kinds.items()):
        return ""  # the air has a column of its own
    headings = [words(name) for name in grid.columns]
    weather = [name for name in grid.columns if _WEATHER.search(words(name))]
    weather += [name for name in grid.columns if re.match(r"(HR|RF|UR)\W+%", name)]  # RH in other languages
    if weather and not any(map(_SONDE.search, headings)):
        return f"it stands beside {weather[0]!r}"
    for text in [*grid.comments[:3], grid.name]:
        if re.search(r"\b(air|baro\w*|weather)\b", words(text)) and not _WATER.search(words(text)):
            return f"the file is called {text!r}"
    return ""


def parameter_column(grid: Grid) -> str | None:
    """In a table with a row for each measurement of anything, the column that says what was measured."""
    pattern = (
        r"(parameter|param|parm|variable|characteristic|analyte|measure(ment)?|metric)( name| code| cd"
        r"| type)?"
    )
    if unit_column(grid) and not any(map(is_temperature, grid.columns)):
        pattern += "|description"  # in a receiver's log; anywhere else it holds remarks
    return next((name for name in grid.columns if re.fullmatch(pattern, words(name))), None)


def unit_column(grid: Grid) -> str | None:
    """The column that gives each row's unit."""
    found = [name for name in grid.columns if re.search(r"\b(units?|uom)\b", words(name))]
    return next((name for name in found if any(map(unit_in, grid.columns[name].texts.sample(200)))), None)


def _long_form_has_temperature(grid: Grid) -> bool:
    parameter = parameter_column(grid)
    if parameter is None:
        return unit_column(grid) is not None
    return any(kind_of(text) in ("water", "unsaid") for text in grid.columns[parameter].texts)


def _none_found(grid: Grid, numeric: list[str], kinds: dict[str, str | None]) -> InputError:
    air = [name for name, kind in kinds.items() if kind == "air"]
    numeric = [
        name
        for name in numeric
        if not re.search(r"^(yy|yyyy|mm|dd|hh|year|month|day|site no)$|\b\d{5}\b", words(name))
    ]
    numeric = [name for name in numeric if not (_WEATHER.search(words(name)) or _AIR.search(words(name)))]
    if _long_form_has_temperature(grid):
        numeric = [name for name in numeric if re.search("value|result", words(name))] or numeric
    if all(re.fullmatch(r"column \d+", name) for name in grid.columns):
        starts = [f"{name!r} ({grid.columns[name][0]})" for name in numeric]
        return InputError(
            f"{grid.name} has no heading above its readings, so it does not say which is the water "
            "temperature. If it is a logger's own file, export it as CSV from the logger's program."
            + (f" Or name one with column=, from {listing(starts, 30)}." if numeric else "")
        )
    return InputError(
        f"{grid.name} has no water temperature, going by its headings."
        + (f" {listing(map(repr, air))}: that is air." if air else "")
        + (
            f" If one of {listing(map(repr, numeric), 30)} holds it, name it with column=."
            if numeric
            else f" Its columns are {listing(map(repr, grid.columns), 30)}. Use a file that has one."
        )
    )
