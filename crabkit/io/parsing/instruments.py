"""Exports whose heading does not stand above its columns, rewritten as plain tables, line for line."""

import re

_LONGEST_PREAMBLE = 200_000  # bytes
# Sea-Bird's clocks, by the start of their short names.
_CLOCKS = {"timeJ": "Julian day", "timeK": "time (seconds since 2000-01-01)", "timeY": "Unix time"}
_STAR_ODDI_CHANNELS = [r"Channel \d+:", r"Series\t\d+", r"Axis\t\d+"]
_HOBO_HEADING = re.compile(rb'(?:.*\n){0,3}?((?=.*\bGMT ?[-+]\d)(?:"?#"?[,;\t]|.*LGR S/N).*)\n')


def as_plain_table(data: bytes) -> tuple[bytes, str | None]:
    """UTF-8 text with a heading that fits its rows, and the separator if the format has a fixed one."""
    start = data[:_LONGEST_PREAMBLE]
    if preamble := re.match(rb"(?:[*#].*\n)+?\*END\*.*\n", start):
        return _sea_bird(data, preamble[0])
    if preamble := re.match(rb"#[0B]\t.*\n(?:#.*\n|\n)+", start):
        return _star_oddi(data, preamble[0])
    if sensors := re.search(rb"(?m)^Model, ?Submodel,.*\n(?:[^,\n].*\n)+", start):  # a YSI handheld's list
        return b"".join(_comment(line) for line in data[: sensors.end()].splitlines()) + data[
            sensors.end() :
        ], ","
    if re.match(rb'(?:.*\n){0,2}"[^",;\n]*,""(?:[^"\n]|"")*";*\n', start):
        data = _unquoted_lines(data)
    if heading := _HOBO_HEADING.match(data[:_LONGEST_PREAMBLE]):
        return _hobo(data, heading), None
    if re.search(rb"(?m)^Date/Time,Unit,Value$", start):
        # An iButton's viewer writes commas between cells even where the date or the number has one too.
        data = re.sub(rb"(?m)(,[CF],-?\d+),(\d+)$", rb"\1.\2", data)
        return re.sub(rb"(?m)^([-\d./]+), ?(\d\d?:\d\d)", rb"\1 \2", data), ","
    return data, None


def _sea_bird(data: bytes, preamble: bytes) -> tuple[bytes, str | None]:
    """A .cnv file, which has a line such as "# name 0 = t090C: Temperature [ITS-90, deg C]" per column."""
    found = re.findall(r'(?m)^# name \d+ = ([^:\n"]+): *([^\n"]*)', preamble.decode())
    if not found:
        return data, None
    names = [_CLOCKS.get(short[:5]) or (short if short == "flag" else long.strip()) for short, long in found]
    return _headed(preamble, " ".join(f'"{name}"' for name in names), data[len(preamble) :]), " "


def _star_oddi(data: bytes, preamble: bytes) -> tuple[bytes, str | None]:
    """A .dat file: a row's number and time, then the channels that the preamble lists."""
    about, rows = preamble.decode(), data[len(preamble) :]
    listed = (re.findall(rf"(?m)^#\S+\t{kind}\t([^\t\n]+)", about) for kind in _STAR_ODDI_CHANNELS)
    channels: list[str] = next(filter(None, listed), [])
    if b"\t" not in rows[:200]:
        rows = re.sub(rb" +(?![AP]M)", b"\t", rows)
    first = rows[:1000].partition(b"\n")[0].rstrip().split(b"\t")
    when = ["Date Time"] if b" " in b"".join(first[1:2]).strip() else ["Date", "Time"]
    if len(first) - 1 - len(when) == 2 * len(channels):
        channels = [f"{channel}{kind}" for channel in channels for kind in ("", " reconverted")]
    if len(first) != 1 + len(when) + len(channels):
        return b"".join(map(_comment, preamble.splitlines())) + rows, "\t"
    heading = "\t".join(["Number", *when, *channels])
    if order := re.search(r"Date def\.:\t([01dm])", about):
        heading += f"\n\t{'d/m/y' if order[1] in '0d' else 'm/d/y'}" + "\t" * (len(first) - 2)
    return _headed(preamble, heading, rows), "\t"


def _hobo(data: bytes, heading: re.Match[bytes]) -> bytes:
    """A HOBO export, whatever was chosen in HOBOware's preferences."""
    names, rows = heading[1], data[heading.end() :]
    separator = next((mark for mark in (b"\t", b";") if mark in names), b",")
    if separator == b"," and b'"' not in names:  # "Temp, °C" is one heading even without its quotes
        names = b'"%b"' % re.sub(rb",(?! )", b'","', names)
    if b"Details" in names or b"Details" in rows or b"Series: " in rows[:5000]:
        names, rows = _without_details(names, rows, separator)
    if separator == b",":
        rows = _without_commas_in_numbers(names, rows)
    return b"".join([data[: heading.start(1)], names, b"\n", rows])


def _without_details(names: bytes, rows: bytes, separator: bytes) -> tuple[bytes, bytes]:
    """The details of HOBOware's plot stand below the readings, or beside them."""
    below = re.search(rb'(?m)^[",;\t]*Details[",;\t]*$', rows)
    if below and not re.search(rb'(?m)^"?\d', rows[below.end() :]):
        return names, rows[: below.start()]
    names = re.sub(rb'(?:%b|"")*"?Details.*' % separator, b"", names).rstrip(separator)
    cell, more = rb'(?:"[^"\n]*"|[^"\n%b]*)' % separator, re.sub(rb'"[^"]*"', b"", names).count(separator)
    return names, re.sub(
        rb"(?m)^(%b(?:%b%b){%d})%b.*" % (cell, separator, cell, more, separator), rb"\1", rows
    )


def _without_commas_in_numbers(names: bytes, rows: bytes) -> bytes:
    """Between commas, HOBOware may write 12,345 °C or 1,205.6 lux with no quotes."""
    quantities = len(re.findall(rb'"[^",(]+, (?!GMT)', names))  # those with a unit, as opposed to events
    each_in_two = re.compile(rb":\d\d[^,]*(,-?\d+,\d+){%d}(,[^\d]*)?$" % quantities)
    sample = [line for line in rows[:5000].splitlines()[:-1] if re.search(rb":\d\d[^,]*,-?\d", line)]
    if quantities and sample and all(map(each_in_two.search, sample)):
        return re.sub(rb"(?m)(?<=,)(-?\d+),(\d+)(?=,|$)", rb"\1.\2", rows)
    if re.search(rb"Lux|lum/", names):
        return re.sub(rb"(\.\d{3},[1-9]\d{0,2}),(\d{3}\.\d)\b", rb"\1\2", rows)
    return rows


def _unquoted_lines(data: bytes) -> bytes:
    """A CSV file that a spreadsheet took for a single column, and saved with each line in quotes."""
    data = re.sub(rb"(?m);+$", b"", data)
    return re.sub(rb'(?m)^"((?:[^"\n]|"")*)"$', lambda line: line[1].replace(b'""', b'"'), data)


def _comment(line: bytes) -> bytes:
    return b"# " + b" ".join(line.lstrip(b"*#").split()) + b"\n"


def _headed(preamble: bytes, heading: str, rows: bytes) -> bytes:
    """The preamble as comments, with the heading in place of its last lines."""
    comments = map(_comment, preamble.splitlines()[: -1 - heading.count("\n")])
    return b"".join([*comments, heading.encode(), b"\n", rows])
