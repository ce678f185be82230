"""Diagrams of models and methods. Their numbers are made up, and only show the idea."""

from itertools import pairwise

import numpy as np
from animals import blue_crab, clam
from pen import area, arrow, bell, box, caption, dot, graph, label, line, shape, sheet, span, text, tint

from crabkit.plots.style import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, SKY, VERMILION


def degree_day_pool():
    """Three graphs through one year. Water warmer than the threshold fills a pool of degree-days. Each molt
    empties the pool and raises the crab's width by a step. In winter the pool stays as it is, and so does the
    width."""
    sheet(400)
    day = np.arange(365)
    water = 15.5 - 11.5 * np.cos(2 * np.pi * (day - 24) / 365)
    molts, pool = np.divmod(np.maximum(water - 10.8, 0).cumsum(), 375)
    for x in 170 + 600 * np.flatnonzero(np.diff(molts)) / 364:
        line(x + 1, [140, 365], tint(GREY, 0.4), 1, ":")
    at = graph(170, 25, 600, 95, (0, 364), (0, 28))
    area(*at(day, np.maximum(water, 10.8)), at(0, 10.8)[1], tint(ORANGE, 0.5))
    line(*at([0, 364], 10.8), GREY, 1.2, "--")
    line(*at(day, water))
    text(*at(35, 14.5), "10.8 °C", GREY)
    text(*at(206, 17), "degree-days")
    at = graph(170, 150, 600, 85, (0, 364), (0, 400))
    area(*at(day, pool), 234, tint(ORANGE, 0.5))
    line(*at(day, pool), "#A56B00")
    label(*at(122, 340), "a molt empties it", at(np.argmax(molts > 0) - 1, 360), "right")
    at = graph(170, 265, 600, 100, (0, 364), (15, 95))
    line(*at(day, 30 * 1.195**molts), BLUE, 3)
    for index, month in enumerate(["Jan", "Mar", "May", "Jul", "Sep", "Nov"]):
        text(at(15 + 61 * index, 0)[0], 381, month)
    caption(18, 58, "The water", "gives warmth", align="left")
    caption(18, 178, "The pool", "gathers it", "#A56B00", "left")
    caption(18, 300, "The width", "jumps at a molt", BLUE, "left")


def the_cube():
    """A block whose three sides are time, size and scenario. Each sheet is one scenario, on which a cohort
    climbs and spreads through the year. A cut through a sheet on one day gives the sizes that a survey would
    find."""
    sheet(370)
    days, sizes = np.arange(16), np.arange(12)
    for x, y, rise in [(160, 30, 7.2), (120, 60, 6.4), (80, 90, 5.6)]:
        grown = np.clip((days - 3) / 10, 0, 1)
        for day in days:
            shares = bell(sizes, 1.5 + rise * grown[day], 0.7 + 1.2 * grown[day]) / (1 + 0.7 * grown[day])
            for size in sizes:
                box(
                    x + 20 * day,
                    y + 220 - 20 * (size + 1) + 20,
                    20,
                    20,
                    tint(BLUE, 0.04 + 0.96 * shares[size]),
                    "white",
                    weight=0.6,
                )
        box(x, y, 320, 240, edge=GREY)
    arrow((80, 342), (400, 342))
    text(240, 357, "time", bold=True, size=14)
    arrow((66, 330), (66, 90))
    text(50, 210, "size", bold=True, size=14, rotation=90)
    arrow((414, 338), (494, 278))
    text(462, 325, "scenario", align="left", bold=True, size=14)
    box(340, 90, 20, 240, edge=VERMILION, weight=2.5)
    arrow((362, 130), (590, 130), VERMILION, 2, bend=-0.15)
    shares = bell(sizes, 7.1, 1.9)
    for size in sizes:
        box(610, 310 - 20 * size, 150 * shares[size], 19, tint(BLUE, 0.15 + 0.5 * shares[size]))
    line(610, [90, 330], GREY, 1.2)
    caption(685, 40, "One day, one scenario", "the share at each size", VERMILION)


def censored_intermolts():
    """Six crabs in a tank, each a bar along time with a dot at each molt. Only a stretch between two molts is
    a finished intermolt. The stretch after the last molt is cut off by the end of the trial, so it is only a
    lower limit."""
    sheet(370)
    start, end = 130, 600
    box(end, 45, 180, 250, tint(GREY, 0.1))
    text(690, 28, "never seen", GREY)
    for x, words in [(start, "Trial begins"), (end, "Trial ends")]:
        line(x, [42, 295], BLACK, 1.2)
        text(x, 28, words, size=14, bold=True)
    crabs = [
        [165, 300, 425, 560, 690],
        [215, 390, 545, 715],
        [180, 410, 640],
        [290, 520, 760],
        [340, 680],
        [255, 735],
    ]
    for row, molts in enumerate(crabs):
        y, seen = 68 + 41 * row, molts[:-1]
        blue_crab(70, y - 1, 32)
        line([start, seen[0]], y, tint(GREY, 0.45), 9)
        line([seen[0], seen[-1]], y, BLUE, 9)
        line([seen[-1], end], y, ORANGE, 9)
        line([end, molts[-1]], y, ORANGE, 2, "--")
        dot(seen, y, BLACK, 13)
        dot(molts[-1], y, GREY, 11, hollow=True)
    for x, color, title, words in [
        (110, tint(GREY, 0.45), "Start unknown", "it began before the trial"),
        (330, BLUE, "Finished", "its length is known"),
        (520, ORANGE, "Censored", "at least this long"),
    ]:
        line([x, x + 28], 324, color, 9)
        caption(x + 36, 324, title, words, align="left")
    dot(700, 324, BLACK, 13)
    caption(714, 324, "Molt", align="left")


def growth_curve():
    """A von Bertalanffy curve drawn through one crab's staircase. It starts from zero width at the age t0,
    and levels off towards the asymptote L infinity. K sets how fast the gap to the asymptote closes."""
    sheet(380)
    at = graph(70, 35, 690, 295, (0, 4), (0, 1.08), "Age, t", "Carapace width, L")
    age = np.linspace(0.25, 4, 100)

    def width(age):
        return 1 - np.exp(-0.95 * (np.asarray(age) - 0.25))

    # Each molt multiplies the width, so it is the lengthening waits that bend the curve.
    steps = 0.96 / 1.195 ** np.arange(13, -1, -1)
    molts = 0.25 - np.log(1 - (steps[1:] + steps[:-1]) / 2) / 0.95
    line(*at([molts[0], *np.repeat(molts, 2), 4], np.repeat(steps, 2)), tint(BLUE, 0.55), 2)
    line(*at([0, 4], 1), GREY, 1.4, "--")
    line(*at(age, width(age)), VERMILION, 3.5)
    text(
        *at(4, 1.05), r"$L_\infty$, the asymptote: where the average crab levels off", align="right", size=14
    )
    for step, words in enumerate(["the gap", "half", "a quarter"]):
        now = 0.47 + step * np.log(2) / 0.95
        span(at(now, width(now) + 0.01), at(now, 0.995))
        text(*at(now - 0.04, (1 + width(now)) / 2 + 0.02), words, align="right")
    dot(*at(0.25, 0), VERMILION, 10)
    label(*at(0.75, 0.09), r"$t_0$, the age at which the curve is zero", at(0.25, 0))
    label(*at(1.75, 0.56), "one crab, molt by molt", at(molts[-2], steps[-3]), color=BLUE)
    text(*at(2.9, 0.43), r"$L = L_\infty\,(1 - e^{-K(t - t_0)})$", VERMILION, size=19)
    text(*at(2.9, 0.3), "The gap halves every 0.69 / $K$ years.", size=14)


def rival_curves():
    """Four curves pass through the same measurements of young crabs. Beyond the oldest crab they fan out: two
    level off at different widths, one keeps rising and one rises ever faster."""
    sheet(360)
    box(60, 30, 570 * 1.1 / 3, 285, tint(GREY, 0.1))
    at = graph(60, 30, 570, 285, (0, 3), (0, 3.3), "Age", "Carapace width")
    caption(*at(0.55, 3.1), "Measured", "the curves agree")
    caption(*at(1.2, 3.1), "Not measured", "they part", align="left")
    age = np.linspace(0.1, 3, 100)
    for a, b, color, name in [
        (-0.35, 1.15, SKY, "Exponential"),
        (0, 1.15, GREEN, "Power"),
        (0.45, 1, VERMILION, "Von Bertalanffy"),
        (2.3, 0.01, BLACK, "Gompertz"),
    ]:
        # Schnute's curve through the same two points.
        share = np.expm1(-(a or 1e-9) * (age - 0.1)) / np.expm1(-(a or 1e-9) * 0.9)
        width = (0.2**b + (0.9**b - 0.2**b) * share) ** (1 / b)
        line(*at(age, width), color, 3)
        text(at(3.05, 0)[0], at(0, width[-1])[1], name, color, "left", 14, bold=True)
    rng = np.random.default_rng(2)
    ages = np.linspace(0.12, 1.04, 22)
    dot(*at(ages, 0.13 + 0.8 * ages + rng.normal(0, 0.075, 22)), BLACK, 6.5, hollow=True)


def _histogram(at, sizes, counts, color):
    for size, count in zip(sizes, counts, strict=True):
        (left, right), (floor, top) = at([size - 2.3, size + 2.3], [0, count])
        box(left, top, right - left, floor - top, color)


def cohorts_in_a_histogram():
    """Histograms of width in June, August and October. A young and an old cohort each make a hump. The young
    hump moves to the right faster than the old, until in October the two have merged."""
    sheet(400)
    bins, fine = np.arange(7.5, 190, 5), np.linspace(0, 190, 200)
    tops = []
    for y, month, young, old in [
        (40, "June", (35, 9), (115, 13)),
        (155, "August", (80, 13), (135, 13)),
        (270, "October", (119, 16), (146, 14)),
    ]:
        at = graph(120, y, 640, 88, (0, 190), (0, 1.05), "Carapace width" if month == "October" else "", None)
        _histogram(at, bins, 0.85 * bell(bins, *young) + 0.55 * bell(bins, *old), tint(GREY, 0.28))
        line(*at(fine, 0.55 * bell(fine, *old)), VERMILION, 2.4)
        line(*at(fine, 0.85 * bell(fine, *young)), BLUE, 2.4)
        text(20, y + 55, month, align="left", size=14, bold=True)
        tops.append([at(young[0], 0.85), at(old[0], 0.55)])
    for cohort, color in enumerate([BLUE, VERMILION]):
        for before, after in pairwise(tops):
            arrow(before[cohort], after[cohort], color, 1.2, linestyle=":")
            dot(*before[cohort], color)
    text(238, 34, "young cohort", BLUE, size=14, bold=True)
    text(508, 60, "old cohort", VERMILION, size=14, bold=True)
    text(290, 310, "two cohorts, one hump")


def three_models():
    """Three accounts of one crab's year. The molt process counts degree-days and gives a staircase. The
    energy budget counts joules and gives a line that bends with the seasons. The growth curve counts days and
    is smooth. All three end at the same width."""
    sheet(340)
    day = np.linspace(0, 1, 365)
    warmth = np.maximum(15.5 - 11.5 * np.cos(2 * np.pi * (day - 0.07)) - 10.8, 0)
    molts = np.floor(6.6 * warmth.cumsum() / warmth.sum())
    fed = (2.5 + np.minimum(warmth, 8)).cumsum()
    for x, color, title, words, grown in [
        (45, BLUE, "Molt process", "counts degree-days", (1.195**molts - 1) / (1.195**6 - 1)),
        (305, GREEN, "Energy budget", "counts joules", fed / fed[-1]),
        (565, VERMILION, "Growth curve", "counts days", np.expm1(-1.1 * day) / np.expm1(-1.1)),
    ]:
        caption(x + 100, 24, title, words, color)
        at = graph(x, 160, 200, 145, (0, 1), (-0.25, 1.1), "One year", "Width")
        line(*at([0, 1], 1), GREY, 1, "--")
        line(*at(day, grown), color, 3)
        dot(*at([0, 1], [0, 1]), BLACK, 8)
        blue_crab(x + 145, 98, 62)
        arrow((x + 62, 98), (x + 92, 98), color, 2)
    _thermometer(78, 98)
    clam(332, 98, 50)
    box(570, 76, 46, 44, "white", BLACK)
    box(570, 76, 46, 11, VERMILION, BLACK)
    dot(*np.meshgrid(578 + 10 * np.arange(4), 95 + 9 * np.arange(3)), GREY, 4)


def _thermometer(x, y):
    shape(
        f"M{x - 5},{y + 12} L{x - 5},{y - 26} Q{x},{y - 34} {x + 5},{y - 26} L{x + 5},{y + 12} Z",
        "white",
        BLACK,
    )
    dot(x, y + 18, VERMILION, 19)
    line(x, [y + 12, y - 12], VERMILION, 4.5)


def data_to_decision():
    """A logger's temperatures and a sheet of crab widths are read and checked. A model is fitted to them, and
    then run forward to answer a question. If the residuals show a pattern, the model is changed and fitted
    again."""
    sheet(310)
    for x, title, words in [
        (20, "1  Read", "and look at it"),
        (290, "2  Fit", "a model of your own"),
        (560, "3  Forecast", "and decide"),
    ]:
        box(x, 15, 220, 225, tint(GREY, 0.08))
        caption(x + 110, 36, title, words)
    for x in (246, 516):
        arrow((x, 135), (x + 38, 135), BLACK, 2.5)
    time = np.linspace(0, 1, 60)
    _thermometer(58, 110)
    line(95 + 125 * time, 110 + 18 * np.cos(4 * np.pi * time) + 2.5 * np.sin(70 * time), BLACK, 1.4)
    blue_crab(62, 190, 46)
    for row in range(4):
        for column, heading in enumerate(["age", "width"]):
            box(112 + 52 * column, 158 + 17 * row, 52, 17, "white", GREY)
            text(138 + 52 * column, 167 + 17 * row, "···" if row else heading, size=11)

    def width(age):
        return 0.1 + 0.8 * age + 0.09 * np.sin(3 * np.pi * age)

    at = graph(320, 90, 165, 118, (0, 1), (0, 1), "Age", "Width")
    ages = np.linspace(0.05, 0.97, 20)
    dot(*at(ages, width(ages) + np.random.default_rng(1).normal(0, 0.05, 20)), GREY, 5)
    line(*at(time, width(time)), PURPLE, 3)
    at = graph(590, 90, 165, 118, (0, 1), (0, 1), "Date", "Width")
    edge = np.r_[time, time[::-1]]
    shape(np.column_stack(at(edge, width(edge) * np.repeat([1.16, 0.84], 60))), tint(PURPLE, 0.35))
    line(*at(time, width(time)), PURPLE, 3)
    line(*at([0, 1], 0.7), GREY, 1.2, "--")
    text(*at(0.04, 0.8), "legal size", GREY, "left", 12)
    arrow((450, 243), (350, 243), PURPLE, 2, bend=-0.55)
    text(400, 290, "A pattern in the residuals? Change the model, and fit again.")


def surveys_through_a_year():
    """Six surveys through a year, each a histogram of widths stood on end. Growth curves, one for each year
    class, are drawn through the humps. They are the same curve, shifted by a year."""
    sheet(380)
    at = graph(60, 30, 620, 300, (0, 1), (0, 175), y_label="Carapace width")

    def width(age):
        return 165 * (1 - np.exp(-0.8 * age))

    bins = np.arange(7.5, 175, 5)
    for index, month in enumerate(["Jan", "Mar", "May", "Jul", "Sep", "Nov"]):
        date = 0.04 + index / 6
        ages = date + 0.2 + np.arange(3)
        counts = sum(np.exp(-0.65 * age) * bell(bins, width(age), 6 + 1.6 * age) for age in ages)
        x = at(date, 0)[0]
        for size, count in zip(bins, counts, strict=True):
            box(x, at(0, size + 2.3)[1], 95 * count, 7.6, tint(GREY, 0.45))
        line(x, [30, 330], GREY, 0.8)
        text(x, 346, month)
    dates = np.linspace(0, 1, 40)
    for year, (color, name) in enumerate(
        [
            (VERMILION, "youngest"),
            (tint(VERMILION, 0.8), "a year older"),
            (tint(VERMILION, 0.6), "two years older"),
        ]
    ):
        line(*at(dates, width(dates + 0.2 + year)), color, 3)
        text(688, at(0, width(1.2 + year))[1], name, align="left")
    text(370, 367, "Date of the survey")


def likelihood_profile():
    """On the left, three bell curves are tried on the same measurements, and one makes them most likely. On
    the right, the log-likelihood of every trial value makes a hill. Its top is the estimate, and the values
    within 1.92 of the top are the 95% interval."""
    sheet(360)
    seen, values = np.array([3.9, 4.5, 4.85, 5.25, 5.5, 6.0]), np.linspace(1, 9, 120)
    trials = [(4.0, ORANGE, "too low"), (5.0, BLUE, "best"), (6.15, PURPLE, "too high")]
    caption(195, 22, "Try a value", "and multiply the heights")
    for row, (mean, color, words) in enumerate(trials):
        at = graph(30, 66 + 86 * row, 320, 68, (1, 9), (0, 1), "Measurements" if row == 2 else "", None)
        area(*at(values, bell(values, mean, 1)), at(0, 0)[1], tint(color, 0.15))
        line(*at(values, bell(values, mean, 1)), color, 2.4)
        for value in seen:
            line(*at(value, [0, bell(value, mean, 1)]), BLACK, 1.2)
        dot(*at(seen, 0), BLACK, 6.5)
        text(*at(9.2, 0.75), words, color, "right", bold=True)

    def height(mean):
        return -len(seen) * (mean - seen.mean()) ** 2 / 2

    caption(600, 22, "Try them all", "and find the top of the hill")
    reach = np.sqrt(2 * 1.92 / len(seen))
    box(440 + 325 * (1.5 - reach) / 3, 92, 325 * 2 * reach / 3, 214, tint(BLUE, 0.1))
    at = graph(440, 72, 325, 234, (3.5, 6.5), (-6.5, 0.6), "Value of the parameter", "Log-likelihood")
    means = np.linspace(3.58, 6.42, 80)
    line(*at(means, height(means)), BLACK, 2.6)
    line(*at([3.5, 6.5], -1.92), GREY, 1.2, "--")
    span(at(5, -0.2), at(5, -1.92))
    text(*at(5.06, -1.15), "1.92", align="left")
    for mean, color, _ in trials:
        dot(*at(mean, height(mean)), color, 12)
    text(*at(5, 0.5), "estimate", BLUE, bold=True)
    span(at(5 - reach, -5.8), at(5 + reach, -5.8), BLUE)
    text(*at(5, -5.3), "95% interval", BLUE, bold=True)
