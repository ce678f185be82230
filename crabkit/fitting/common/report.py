"""A fit or a comparison in words: for a terminal, and for a notebook."""

import math
import sys
import textwrap
import unicodedata
from collections.abc import Sequence
from html import escape

# The kit's own symbols that a Windows console, or a file opened there, cannot hold.
_SPELLED = str.maketrans({"∞": "inf", "−": "-", "≤": "<=", "≥": ">=", "≈": "~", "→": "->", "√": "sqrt "})


def number(value: float, digits: int = 4) -> str:
    """A value for a table, or a dash if there is none.

    >>> number(416.254), number(12345.6), number(float("nan"))
    ('416.3', '12346', '–')
    """
    if math.isnan(value):
        return "–"
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e8 else f"{value:.{digits}g}"


def printable(text: str) -> str:
    """The text with symbols spelled out, so that printing it cannot fail for the console's encoding.

    >>> printable("L∞ − 2 °C")
    'Linf - 2 °C'
    """
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"

    def spell(letter: str) -> str:
        if letter.encode(encoding, "ignore"):
            return letter
        if (name := unicodedata.name(letter, "")).startswith("GREEK"):
            return name.split()[-1].lower()
        plain = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
        return plain or {"–": "-", "±": "+/-", "·": "*", "×": "x", "°": "", "µ": "u"}.get(letter, "?")

    return text if text.isascii() else "".join(map(spell, text.translate(_SPELLED)))


def as_text(title: str, rows: Sequence[Sequence[str]], footer: str, warnings: Sequence[str]) -> str:
    """A title, a table whose first row is its heading, a line of figures, and the warnings."""
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    notes = [textwrap.fill(f"Warning: {each}", 100, subsequent_indent="  ") for each in warnings]
    return printable("\n".join([title, *table, footer, *notes]))


def as_html(title: str, rows: Sequence[Sequence[str]], footer: str, warnings: Sequence[str]) -> str:
    """The same, for a notebook."""
    table = "".join(
        "<tr>" + "".join(f'<{tag} style="text-align:left">{escape(x)}</{tag}>' for x in row) + "</tr>"
        for tag, row in zip(["th"] + ["td"] * (len(rows) - 1), rows, strict=True)
    )
    style = "border-left:4px solid #E69F00;padding-left:0.6em;margin:0.5em 0;max-width:48em"
    notes = "".join(f'<div style="{style}">{escape(each)}</div>' for each in warnings)
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(title)}</b>'
        f'<table style="margin-left:0">{table}</table><small>{escape(footer)}</small>{notes}</div>'
    )
