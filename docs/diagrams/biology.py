"""Diagrams of the animal and its fishery."""

import numpy as np
from animals import EMPTY, LIVE, NOTCH, SOFT, blue_crab, carapace, clam, megalopa, paddles, snow_crab, zoea
from pen import area, arrow, box, caption, dot, graph, label, line, oval, shape, sheet, span, text, tint

from crabkit.plots.fishery import sector_color
from crabkit.plots.style import BLACK, BLUE, GREEN, GREY, ORANGE, SKY, VERMILION


def blue_crab_widths():
    """A blue crab from above, with its claws, three pairs of walking legs and a pair of paddles. Its carapace
    width is measured either between the tips of the two long lateral spines or, shorter, between their
    bases."""
    sheet(470)
    x, y, scale = 400, 250, 1.8
    for side in (-1, 1):
        line(x + side * 100 * scale, [38, y], BLUE, 1.4, "--")
    span((x - 100 * scale, 48), (x + 100 * scale, 48), BLUE)
    text(x, 31, "Carapace width, tip to tip", BLUE, size=15, bold=True)
    blue_crab(x, y, 200 * scale)
    dot([x - 100 * scale, x + 100 * scale], y - scale, BLUE, 7)
    bases, level = x + NOTCH[0] * scale * np.array([-1, 1]), y + NOTCH[1] * scale
    arrow((bases[0], level), (bases[1], level), "white", 2.2, heads="<|-|>")
    box(x - 66, level - 11, 132, 22, "white")
    text(x, level, "or base to base", BLUE, bold=True)
    label(160, 110, "Claw", (282, 118), "right")
    label(160, 188, "Marginal teeth", (312, 192), "right")
    label(160, 278, "Lateral spine", (256, 252), "right")
    label(640, 160, "Eye", (444, 171))
    label(640, 272, "Carapace", (480, 262))
    label(680, 360, "Walking legs,\nthree pairs", (608, 338))
    label(590, 440, "Swimming paddle", (535, 428))
    text(22, 428, "Blue crab", align="left", size=15, bold=True)
    text(22, 448, "Callinectes sapidus", align="left", style="italic")


def molt_cycle():
    """Four stages of a molt. A hard crab feeds, a peeler forms a new shell under the old, the crab backs out
    of the old shell, and the soft crab swells and hardens a fifth wider. Below, width against time is a
    staircase."""
    sheet(430)
    blue_crab(100, 100, 100)
    blue_crab(295, 100, 100)
    shape("M262,109 Q295,133 328,109", edge=VERMILION, weight=2.5)
    blue_crab(490, 90, 100, EMPTY)
    blue_crab(490, 120, 104, SOFT, [paddles, carapace])
    blue_crab(490, 88, 100, EMPTY, [carapace])
    blue_crab(698, 100, 119.5, SOFT)
    for x in (182, 377, 575):
        arrow((x, 88), (x + 30, 88), GREY)
    caption(100, 204, "Hard crab", "feeds and puts on flesh,\nbut gets no wider")
    caption(295, 204, "Peeler", "a new shell forms, and the\nold one cracks at the back")
    caption(490, 204, "Molt", "the crab backs out\nof its old shell")
    caption(695, 204, "Soft crab", "swells with water, and\nhardens a fifth wider")
    shape("M695,42 L695,26 Q695,16 685,16 L110,16 Q100,16 100,26", edge=GREY, weight=1.6)
    arrow((100, 25), (100, 44), GREY)
    at = graph(60, 285, 690, 112, (0, 10), (0.75, 1.8), "Time", "Width")
    line(*at([0, 2, 2, 5.4, 5.4, 8.8, 8.8, 10], np.repeat(1.195 ** np.arange(4), 2)), BLUE, 3)
    span(at(2.05, 1.3), at(5.35, 1.3))
    text(*at(3.7, 1.42), "intermolt period")
    label(*at(5.8, 1.1), "a molt: width × 1.195", at(5.4, 1.3))


def life_cycle():
    """The blue crab's life in Chesapeake Bay. Eggs hatch at the mouth, larvae drift at sea, megalopae return
    and settle, juveniles molt their way up the Bay, adults mate there, and females walk back to the mouth to
    spawn."""
    sheet(450)
    for x in range(0, 800, 4):
        box(x, 40, 5, 380, tint(SKY, 0.08 + 0.3 * np.clip((x - 150) / 550, 0, 1)))
    shape("M0,420 L0,392 C200,388 380,404 520,410 Q600,416 640,420 Z", "#E6DABB")
    for x, words in [(120, "Rivers and upper Bay"), (440, "Lower Bay"), (700, "Atlantic shelf")]:
        text(x, 21, words, BLUE, size=14, bold=True)
    text(14, 436, "fresher", GREY, "left")
    text(786, 436, "saltier", GREY, "right")
    text(400, 436, "Not to scale", GREY)
    blue_crab(130, 125, 120)
    caption(130, 211, "Adults", "mate in summer, at the\nfemale's last molt")
    oval(440, 142, 44, 40, ORANGE, "#9A6A00")
    eggs = np.arange(70)
    dot(
        440 + 2.4 * eggs**0.5 * np.cos(2.4 * eggs), 142 + 2.1 * eggs**0.5 * np.sin(2.4 * eggs), "#9A6A00", 1.8
    )
    blue_crab(440, 112, 108)
    caption(440, 191, "Spawning female", "carries millions of eggs")
    zoea(700, 118, 68)
    caption(700, 181, "Zoea", "a larva, adrift for\na month or more")
    megalopa(665, 302, 70)
    caption(665, 358, "Megalopa", "rides the tides\nback into the Bay")
    for x in np.arange(382, 500, 9):
        sway = 7 * np.sin(x)
        shape(f"M{x},336 Q{x},305 {x + sway},{282 + sway}", edge=tint(GREEN, 0.5), weight=2.2)
    blue_crab(440, 314, 36)
    caption(440, 353, "First crab", "settles in seagrass,\nabout 3 mm wide")
    blue_crab(268, 314, 50)
    blue_crab(185, 308, 68)
    caption(222, 360, "Juveniles", "molt again and again")
    arrow((225, 105), (352, 105))
    text(288, 72, "females move\ndown the Bay")
    arrow((530, 105), (660, 105))
    text(594, 89, "eggs hatch")
    arrow((712, 232), (698, 272), bend=-0.2)
    arrow((615, 312), (515, 312))
    arrow((368, 312), (314, 312))
    arrow((126, 312), (100, 264), bend=-0.3)


def unseen_molts():
    """A snow crab is tagged and measured, and measured again when it is caught. Between the two, nobody sees
    whether it molted once, twice or not at all. Three staircases lead from one width to three different
    widths."""
    sheet(380)
    box(215, 50, 355, 275, tint(GREY, 0.1))
    caption(392, 30, "At liberty: nobody is looking", color=GREY)
    caption(105, 30, "Tagged", "and measured")
    caption(690, 30, "Caught", "and measured again")
    arrow((215, 335), (582, 335), GREY, 1.2)
    text(392, 354, "Time")
    snow_crab(105, 292, 34, "#F0E442")
    for x, y, color, width, words in [
        ([215, 570], [291, 291], GREY, 40, "no molt"),
        ([215, 440, 440, 570], [287, 287, 196, 196], BLUE, 45, "one molt"),
        ([215, 290, 290, 490, 490, 570], [283, 283, 191, 191, 102, 102], VERMILION, 50, "two molts"),
    ]:
        line(x, y, color, 2.6, (0, (3, 1.5)))
        dot(570, y[-1], color, 11)
        text(560, y[-1] + (-15 if color == VERMILION else 16), words, color, "right", bold=True)
        snow_crab(690, y[-1] + 18, width * 0.85, "#F0E442")
    dot(215, 287, BLACK, 11)


def where_a_meal_goes():
    """A clam's energy flows from left to right as a band. Egestion, excretion, digestion and respiration each
    branch off from it, and the part that is left reaches the crab as growth."""
    sheet(370)
    top, bottom, left = 70, 200, 130
    losses = [
        (150, 0.38, GREY, "Egestion, F", "faeces"),
        (290, 0.012, BLUE, "Excretion, U", "ammonia"),
        (400, 0.11, SKY, "Digestion, S", "heat"),
        (520, 0.22, ORANGE, "Respiration, R", "heat"),
    ]
    for x, share, color, name, fate in losses:
        thick = 130 * share
        inner, outer, upper = x + 22, x + 22 + thick, bottom - thick
        middle = (inner + outer) / 2
        shape(
            f"M{left},{upper} L{x},{upper} Q{outer},{upper} {outer},{bottom + 22} "
            f"L{outer},270 {outer + 7},270 {middle},292 {inner - 7},270 {inner},270 "
            f"{inner},{bottom + 22} Q{inner},{bottom} {x},{bottom} L{left},{bottom} Z",
            tint(color, 0.75),
        )
        caption(middle, 312, name, fate)
        bottom = upper
    middle = (top + bottom) / 2
    shape(
        f"M{left},{top} L610,{top} 610,{top - 8} 636,{middle} "
        f"610,{bottom + 8} 610,{bottom} {left},{bottom} Z",
        GREEN,
    )
    text(370, middle, "Growth, G: whatever is left", "white", size=14, bold=True)
    clam(66, 122, 84)
    caption(66, 180, "Food, C", "eaten")
    blue_crab(714, 92, 96)
    text(370, 32, "G = C − F − U − S − R", size=17)
    text(718, 215, "The bands are to scale\nfor a 10 g crab on half\nrations at 25 °C.", GREY, size=11)


def budget_backwards():
    """An energy budget run both ways. Forwards, known food and water give the growth. Backwards, measured
    growth and water give the food that must have been eaten."""
    sheet(350)
    for y, title, forwards in [
        (100, "Forwards: how much will it grow?", True),
        (270, "Backwards: how much did it eat?", False),
    ]:
        text(20, y - 76, title, align="left", size=14, bold=True)
        for x in (20, 500):
            known = forwards == (x == 20)
            style = {} if known else {"linestyle": "--", "weight": 2}
            box(
                x,
                y - 56,
                200 if x == 20 else 280,
                118,
                tint(GREY, 0.08) if known else "none",
                "none" if known else VERMILION,
                **style,
            )
            words = ("Food: " if x == 20 else "Growth: ") + ("known" if known else "to be found")
            text(120 if x == 20 else 640, y + 47, words, BLACK if known else VERMILION, bold=not known)
        for x, lift in [(75, 0), (165, 0), (120, -18)]:
            clam(x, y + lift - 2, 50)
        blue_crab(555, y - 10, 46)
        arrow((598, y - 10), (636, y - 10), GREY)
        blue_crab(705, y - 12, 78)
        box(280, y - 34, 160, 68, tint(GREEN), GREEN)
        caption(360, y - 17, "Energy budget", "day by day, in\nthe real water")
        for ends in [((228, y), (274, y)), ((446, y), (492, y))]:
            arrow(*(ends if forwards else ends[::-1]), GREEN, 3)


def pigment_clock():
    """Three crabs of rising age, each with one of its nerve cells. The two older crabs are almost the same
    width, but grains of lipofuscin keep gathering in the cell. Width levels off with age, and the pigment
    does not."""
    sheet(360)
    rng = np.random.default_rng(3)
    for x, width, grains, age in [(80, 52, 3, "Young"), (222, 96, 12, "Older"), (392, 102, 34, "Oldest")]:
        caption(x, 26, age)
        blue_crab(x, 108, width)
        arrow((x, 116 + 0.25 * width), (x, 195), GREY, 1.2)
        shape(
            f"M{x - 9},280 Q{x - 2},296 {x - 12},312 L{x - 6},313 Q{x + 6},298 {x + 9},280 Z",
            tint(SKY, 0.25),
            BLUE,
        )
        oval(x, 243, 92, 84, tint(SKY, 0.25), BLUE)
        oval(x, 243, 26, 26, tint(BLUE, 0.5))
        angle, radius = 2.4 * np.arange(grains), rng.uniform(19, 36, grains)
        dot(x + 1.08 * radius * np.cos(angle), 243 + radius * np.sin(angle), "#C98300", 6.5)
    text(240, 336, "Lipofuscin gathers in the nerve cells of the eyestalk")
    age = np.linspace(0, 1, 50)
    at = graph(530, 36, 240, 110, (0, 1), (0, 1), "Age", "Width")
    line(*at(age, 0.85 * (1 - np.exp(-5 * age))), BLUE, 3)
    text(*at(0.68, 0.6), "levels off", BLUE, bold=True)
    at = graph(530, 205, 240, 110, (0, 1), (0, 1), "Age", "Lipofuscin")
    line(*at(age, 0.1 * np.exp(2.25 * age)), "#C98300", 3)
    text(*at(0.45, 0.72), "keeps rising", "#A56B00", bold=True)


def fishing_year():
    """A crab's path from settlement in late summer, through the winter dredge survey, into the next year's
    fishing season from April to mid-December. It passes the size limit for peelers and then that for hard
    crabs. Both limits rise on 15 July."""
    sheet(400)
    months = [
        "Aug",
        "Sep",
        "Oct",
        "Nov",
        "Dec",
        "Jan",
        "Feb",
        "Mar",
        "Apr",
        "May",
        "Jun",
        "Jul",
        "Aug",
        "Sep",
        "Oct",
        "Nov",
        "Dec",
    ]
    box(60 + 8 * 42, 50, 8.5 * 42, 300, tint(GREY, 0.1))
    box(60 + 4 * 42, 50, 4 * 42, 300, tint(SKY, 0.18))
    at = graph(60, 50, 714, 300, (0, 17), (0, 175), y_label="Carapace width")
    for index, month in enumerate(months):
        text(at(index + 0.5, 0)[0], 366, month, size=12)
    caption(at(6, 0)[0], 32, "Winter survey", color=BLUE)
    caption(at(12.25, 0)[0], 32, "Fishing season")
    for low, high, sector, name in [(82.5, 88.9, "peeler", "peelers"), (127, 133.3, "hard", "hard crabs")]:
        line(*at([8, 11.5, 11.5, 16.5], [low, low, high, high]), sector_color(sector, 0), 2.6, "--")
        text(*at(8.15, low + 7), f"limit for {name}", align="left", size=12, bold=True)
    text(*at(11.5, 162), "both rise on 15 July", size=12)
    line(*at(11.5, [136, 156]), GREY, 0.9)
    days = [0.7, 1, 1.35, 1.75, 2.3, 3.1, 9.4, 10.2, 10.9, 11.7, 12.8, 14.1]
    widths = [2.7, 4, 6, 9, 13.5, 20, 29, 40, 53, 70, 95, 118, 148]
    line(*at(np.repeat([0.4, *days, 17], 2)[1:-1], np.repeat(widths, 2)), BLUE, 3)
    dot(*at(0.4, 2.7), BLUE, 9)
    text(*at(0.25, 32), "settles", align="left")
    line(*at(0.4, [6, 26]), GREY, 0.9)
    blue_crab(*at(6, 48), 42)
    text(*at(6, 88), "buried in the mud,\nand not growing")
    blue_crab(*at(15.3, 163), 36)
    dot(*at([11.7, 14.1], [88.9, 133.3]), BLACK, 9)
    text(*at(14.3, 66), "a crab recruits when\na molt takes it\nover a limit")
    line(*at([12.5, 11.7], [68, 88.9]), GREY, 0.9)


def growth_against_death():
    """Three graphs against age. The number of crabs alive falls, and the weight of each rises. Their product,
    the weight of the whole cohort, rises to a peak and then falls."""
    sheet(290)
    age = np.linspace(0, 4, 80)
    alive, weight = np.exp(-0.7 * age), (1 - np.exp(-1.1 * age)) ** 3
    for x, values, color, title in [
        (25, alive, VERMILION, "Crabs alive"),
        (290, weight, GREEN, "Weight of one"),
        (555, alive * weight, BLUE, "Weight of the cohort"),
    ]:
        at = graph(x, 115, 205, 135, (0, 4), (0, 1.05), "Age")
        area(*at(age, values / values.max()), 249, tint(color, 0.15))
        line(*at(age, values / values.max()), color, 3)
        caption(x + 105, 22, title, color=color)
    text(258, 180, "×", size=26)
    text(523, 180, "=", size=26)
    for x, count in [(52, 3), (128, 2), (200, 1)]:
        for row in range(count):
            for column in range(count):
                blue_crab(x + 23 * (column - (count - 1) / 2), 70 + 19 * (row - (count - 1) / 2), 14)
    for x, width in [(315, 18), (378, 38), (460, 54)]:
        blue_crab(x, 70, width)
    peak = age[np.argmax(alive * weight)]
    line(*at(peak, [0, 1.45]), GREY, 1, "--")
    text(at(peak, 0)[0] - 8, 68, "growth\nwins", align="right")
    text(at(peak, 0)[0] + 8, 68, "death\nwins", align="left")


def whole_life():
    """Width against age for a female and a male blue crab. Molts come quickly at first, then further apart,
    and stop each winter. The female makes a last molt at maturity. The male goes on, and how he ends is
    uncertain."""
    sheet(400)
    for winter in (0.33, 1.33, 2.33):
        box(60 + winter * 190, 40, 0.4 * 190, 315, tint(SKY, 0.18))
        text(60 + (winter + 0.2) * 190, 26, "winter", BLUE)
    at = graph(60, 40, 570, 315, (0, 3), (0, 205), "Age", "Carapace width")
    line(*at([0, 3], 127), GREY, 1.2, "--")
    text(*at(0.03, 134), "legal size", GREY, "left")
    young = [0, 0.03, 0.07, 0.11, 0.16, 0.22, 0.3, 0.78, 0.85, 0.92]
    sizes = [3, 4.5, 7, 10, 15, 21, 28, 36, 46, 58]
    for times, widths, color in [
        ([0.92, 0.98, 1.06, 1.15, 1.27, 2.0], [58, 75, 96, 120, 150], BLUE),
        ([0.92, 1.01, 1.09, 1.19, 1.31, 3], [58, 71, 88, 109, 137], VERMILION),
        ([*young, 0.98], sizes, BLACK),
    ]:
        line(*at(np.repeat(times, 2)[1:-1], np.repeat(widths, 2)), color, 3)
    line(*at([2, 2, 3], [150, 184, 184]), BLUE, 3, (0, (1.5, 1.2)))
    text(*at(2.88, 194), "?", BLUE, size=18, bold=True)
    dot(*at(1.31, 137), VERMILION, 11)
    label(*at(1.8, 100), "her last molt, at maturity", at(1.31, 137), color=VERMILION)
    label(*at(1.15, 176), "his waits grow longer", at(1.6, 150), "right", BLUE)
    text(*at(0.53, 38), "both sexes")
    blue_crab(716, 72, 84, LIVE | {"tip": LIVE["claw"]})
    text(716, 135, "Male", BLUE, size=14, bold=True)
    blue_crab(716, 190, 64)
    text(716, 241, "Female", VERMILION, size=14, bold=True)
