"""A sheet 800 units wide with y running down the page, and a few ways to draw on it."""

import re

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.patches import Ellipse, FancyArrowPatch, PathPatch
from matplotlib.path import Path

from crabkit.plots.style import BLACK, GREY

POINTS = 0.72  # to a unit of the sheet


def sheet(height):
    """Start a diagram. It is opaque, so that it reads the same in a dark theme."""
    figure = plt.figure(figsize=(8, height / 100), facecolor="white")
    figure.add_axes((0, 0, 1, 1), xlim=(0, 800), ylim=(height, 0)).set_axis_off()


def tint(color, strength=0.2):
    return 1 - strength * (1 - np.array(to_rgb(color)))


def outline(svg):
    """A path from the commands M, L, Q, C and Z of SVG."""
    kinds = {"M": Path.MOVETO, "L": Path.LINETO, "Q": Path.CURVE3, "C": Path.CURVE4, "Z": Path.CLOSEPOLY}
    points, codes = [], []
    for command, numbers in re.findall(r"([MLQCZ])([^MLQCZ]*)", svg):
        pairs = np.array(numbers.replace(",", " ").split() or [0, 0], float).reshape(-1, 2)
        points += list(pairs)
        codes += [kinds[command]] * len(pairs)
    return Path(points, codes)


def shape(path, fill="none", edge="none", weight=1, **style):
    """Draw a path, given as SVG or as the corners of a polygon. Later shapes cover earlier ones."""
    if not isinstance(path, Path):
        path = outline(path) if isinstance(path, str) else Path([*path, path[0]], closed=True)
    patch = PathPatch(path, fc=fill, ec=edge, lw=weight * POINTS, joinstyle="round", **style)
    return plt.gca().add_artist(patch)


def box(x, y, width, height, fill="none", edge="none", **style):
    shape([(x, y), (x + width, y), (x + width, y + height), (x, y + height)], fill, edge, **style)


def oval(x, y, width, height, fill="none", edge="none", weight=1, **style):
    plt.gca().add_artist(Ellipse((x, y), width, height, fc=fill, ec=edge, lw=weight * POINTS, **style))


def dot(x, y, color=BLACK, size=7, hollow=False):
    for point in np.broadcast(x, y):
        oval(*point, size, size, "white" if hollow else color, color, 1.5 if hollow else 0)


def line(x, y, color=BLACK, weight=2, dashes="-"):
    shape(Path(np.column_stack(np.broadcast_arrays(x, y))), "none", color, weight, linestyle=dashes)


def arrow(start, end, color=BLACK, weight=1.6, bend=0.0, heads="-|>", **style):
    """A positive `bend` bows the arrow to its right."""
    style |= {"arrowstyle": heads, "connectionstyle": f"arc3,rad={bend}", "mutation_scale": 8 + 2 * weight}
    patch = FancyArrowPatch(start, end, color=color, lw=weight * POINTS, shrinkA=0, shrinkB=0, **style)
    plt.gca().add_artist(patch)


def span(start, end, color=BLACK):
    arrow(start, end, color, 1.4, heads="<|-|>")


def text(x, y, words, color=BLACK, align="center", size=13, bold=False, **style):
    """Words whose first line is level with y."""
    style |= {"ha": align, "va": "center", "weight": "bold" if bold else "normal"}
    for row, part in enumerate(words.split("\n")):
        plt.text(x, y + 1.3 * size * row, part, color=color, fontsize=size * POINTS, **style)


def caption(x, y, title, words="", color=BLACK, align="center"):
    text(x, y, title, color, align, 14, bold=True)
    text(x, y + 19, words, BLACK, align)


def label(x, y, words, target, align="left", color=BLACK):
    """Words, and a thin line to the thing that they name."""
    text(x, y, words, color, align)
    line([x + (-5 if align == "left" else 5), target[0]], [y, target[1]], GREY, 0.9)
    dot(*target, BLACK, 3.5)


def graph(x, y, width, height, across, up, x_label="", y_label=""):
    """Two bare axes. Gives a function that turns values within `across` and `up` into places on the sheet."""
    arrow((x, y + height), (x + width + 12, y + height), GREY, 1.2)
    text(x + width / 2, y + height + 18, x_label)
    if y_label is not None:
        arrow((x, y + height), (x, y - 10), GREY, 1.2)
        text(x - 16, y + height / 2, y_label, rotation=90)

    def at(a, b):
        return (
            x + width * (np.asarray(a) - across[0]) / (across[1] - across[0]),
            y + height * (up[1] - np.asarray(b)) / (up[1] - up[0]),
        )

    return at


def area(x, y, floor, fill):
    shape([(x[0], floor), *zip(x, y, strict=True), (x[-1], floor)], fill)


def bell(x, mean, sd):
    return np.exp(-0.5 * ((x - mean) / sd) ** 2)
