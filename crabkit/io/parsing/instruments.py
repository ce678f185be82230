"""Exports whose heading does not stand above its columns, rewritten as plain tables, line for line."""

import re

_LONGEST_PREAMBLE = 200_000  # bytes
# Sea-Bird's clocks, by the start of their short names.
_CLOCKS = {"timeJ": "Julian day", "timeK": "time (seconds since 2000-01-01)", "timeY": "Unix time"}


def as_plain_table(data: bytes) -> tuple[bytes, str | None]:
    """UTF-8 text with a heading that fits its rows, and the separator if the format has a fixed one."""
    start = data[:_LONGEST_PREAMBLE]
    if preamble := re.match(rb"(?:[*#].*\n)+?\*END\*.*\n", start):
        return _sea_bird(data, preamble[0])
    if preamble := re.match(rb"#0\t.*\n(?:#.*\n)+", start):
        return _star_oddi(data, preamble[0])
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
    return _headed(data, preamble, " ".join(f'"{name}"' for name in names)), " "


def _star_oddi(data: bytes, preamble: bytes) -> tuple[bytes, str | None]:
    """A .dat file: a row's number and time, then the channels that the preamble lists."""
    channels = re.findall(r"(?m)^#\d+\tChannel \d+:\t([^\t\n]+)", preamble.decode())
    first_row = data[len(preamble) : len(preamble) + 1000].partition(b"\n")[0].rstrip()
    before = {2: ["Number", "Date Time"], 3: ["Number", "Date", "Time"]}
    names = before.get(first_row.count(b"\t") + 1 - len(channels))
    if not (channels and names):
        return data, None
    return _headed(data, preamble, "\t".join(names + channels)), "\t"


def _headed(data: bytes, preamble: bytes, heading: str) -> bytes:
    """The preamble as comments, with the heading in place of its last line."""
    comments = [b"# " + b" ".join(line.lstrip(b"*#").split()) for line in preamble.splitlines()[:-1]]
    return b"\n".join([*comments, heading.encode(), data[len(preamble) :]])
