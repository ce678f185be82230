"""The animals. Each crab is seen from above, and its right half is drawn and then mirrored."""

import numpy as np
from matplotlib.path import Path
from matplotlib.transforms import Affine2D
from pen import outline, shape

LIVE = {"shell": "#76824A", "light": "#909B60", "leg": "#6FA8CF", "claw": "#2479BD", "pale": "#DCEBF4"}
LIVE |= {"arm": "#86ABB4", "tip": "#D55E00", "ink": "#26343A"}
SOFT = LIVE | {"shell": "#AEB98A", "light": "#C6CEA8", "arm": "#B9D1D4", "leg": "#ABCFE6", "claw": "#7DB4DD"}
EMPTY = dict.fromkeys(LIVE, "#F4F1E8") | {"ink": "#9A968A"}
SNOW = {"shell": "#C9814F", "light": "#DBA073", "leg": "#DDA577", "ink": "#5A3520"}

# Two frontal teeth and the eye's socket, then eight marginal teeth, and the lateral spine out to x = 100.
FRONT = "M0,-41 L3.5,-45.5 7,-41 9,-41 12,-44.5 14,-40 Q21,-35.5 27,-39"
TEETH = [(29, -43), (36.5, -41), (43.5, -38), (50, -34.5), (56, -30), (61.5, -25), (66.5, -19.5), (71, -13.5)]
SPINE = "Q80,-3 100,-1 Q84,4 73,8 C60,15 50,27 38,35 Q32,38 29,43 Q15,47 0,47"
NOTCH = (70.5, -7.5)


class Half:
    """Draws on both sides of a crab at (x, y) whose carapace is `width` across."""

    def __init__(self, x, y, width, ink):
        self.sides = [Affine2D().scale(s * width / 200, width / 200).translate(x, y) for s in (1, -1)]
        self.width, self.ink, self.weight = width, ink, float(np.clip(width / 260, 0.45, 1.2))

    def draw(self, svg, fill="none", edge=True, weight=1):
        for side in self.sides:
            shape(outline(svg).transformed(side), fill, self.ink if edge else "none", weight * self.weight)

    def whole(self, svg, fill, edge=True):
        """One outline through both halves, with no seam."""
        right = outline(svg).transformed(Affine2D().scale(20)).to_polygons(closed_only=False)[0] / 20
        both = Path([*right, *(right[::-1] * [-1, 1]), right[0]], closed=True)
        shape(both.transformed(self.sides[0]), fill, self.ink if edge else "none", 1.15 * self.weight)

    def limb(self, joints, widths, fills):
        """A segment between each two joints, the last of them pointed, and each over the next."""
        for index in reversed(range(len(widths))):
            a, b = np.array(joints[index], float), np.array(joints[index + 1], float)
            along = (b - a) / np.hypot(*(b - a))
            out = np.array([-along[1], along[0]]) * widths[index] / 2
            end, cap = (0, 0) if index == len(widths) - 1 else (0.7, 0.4 * widths[index])
            near, far = a + 0.3 * (b - a), a + 0.7 * (b - a)
            swell = 1.15 if end else 0.7
            points = [a + 0.75 * out, near + 1.15 * out, far + swell * out, b + end * out, b + cap * along]
            points += [b - end * out, far - swell * out, near - 1.15 * out, a - 0.75 * out]
            p = [f"{x},{y}" for x, y in points]
            self.draw(f"M{p[0]} C{p[1]} {p[2]} {p[3]} Q{p[4]} {p[5]} C{p[6]} {p[7]} {p[8]} Z", fills[index])


def blue_crab(x, y, width, colors=LIVE, parts=None):
    """Callinectes sapidus, `width` from tip to tip. The red fingertips are a female's."""
    for part in parts or (walking_legs, paddles, claws, carapace):
        part(Half(x, y, width, colors["ink"]), colors)


def walking_legs(half, c):
    legs = [c["leg"]] * 3 + [c["pale"]]
    half.limb([(48, 10), (92, 13), (106, 14), (125, 22), (144, 38)], [11, 8.5, 7.5, 5], legs)
    half.limb([(44, 18), (86, 31), (100, 36), (117, 49), (131, 70)], [11.5, 8.5, 7.5, 5], legs)
    half.limb([(36, 25), (73, 47), (85, 55), (98, 70), (106, 92)], [11, 8.5, 7.5, 5], legs)


def paddles(half, c):
    half.draw("M60,79 C74,76 86,92 82,107 C80,113 70,112 62,105 C54,97 52,84 60,79 Z", c["pale"])
    half.draw("M62,84 Q71,94 77,106", weight=0.45)
    half.draw("M47,65 C43,76 52,86 62,85 C70,77 65,63 54,60 Z", c["leg"])
    half.limb([(24, 36), (42, 55), (51, 65), (51, 65.1)], [14, 12, 0], [c["arm"], c["leg"], "none"])


def claws(half, c):
    """The arm with its three spines, the two fingers, the hand and the wrist."""
    half.draw("M66,-27 L66,-37 71,-30 73,-32 74,-42 79,-34 81,-36 82,-46 87,-38 Z", c["pale"])
    half.draw("M50,-16 Q68,-34 93,-44 L104,-36 110,-35 103,-31 Q88,-18 60,-9 Z", c["arm"])
    half.draw(
        "M62,-91 Q42,-101 19,-92 L29,-92.5 31,-90 35,-91.5 38,-88 42,-89.5 45,-85.5 49,-86.5 56,-80 Z",
        c["claw"],
    )
    half.draw("M31,-95.6 Q25,-94.4 19,-92 L29,-92.5 31,-90 Z", c["tip"])
    half.draw(
        "M98,-60 C90,-76 76,-88 61,-92 Q54,-88 53,-81 L48,-82.5 45,-80.5 41,-83 38,-81 34,-83.5 31,-82 "
        "19,-86 Q32,-75 49,-71 C62,-60 76,-53 88,-50 Z",
        c["claw"],
    )
    half.draw("M31,-82 L19,-86 Q24,-81.6 30,-78.5 Z", c["tip"])
    half.draw("M86,-54 C72,-58 61,-65 51,-73 Q70,-70 86,-54 Z", c["pale"], edge=False)
    half.draw("M96,-61 C88,-75 76,-86 62,-90.5 Q62,-86 65,-84 Q82,-74 92,-59 Z", c["light"], edge=False)
    half.draw("M87,-53 Q90,-62 98,-63 L103,-66 103,-59 Q109,-47 103,-36 Q90,-38 87,-53 Z", c["light"])


def carapace(half, c):
    half.draw("M10,-42 Q13,-56 23,-63", weight=0.7)
    half.draw("M14,-38 L20,-45 24,-41 20,-35 Z", c["light"], weight=0.7)
    half.draw("M20,-44 C20,-48 26,-47 25.5,-43 C25,-39.5 20,-40 20,-44 Z", c["ink"])
    teeth = " ".join(
        f"L{a},{b} Q{a - 0.3},{b + 4} {a + 1.6 - 0.3 * i},{b + 5.8}" for i, (a, b) in enumerate(TEETH)
    )
    half.whole(f"{FRONT} {teeth} {SPINE}", c["shell"])
    half.whole("M0,-33 C25,-34 50,-24 60,-6 C50,12 30,34 0,38", c["light"], edge=False)
    if half.width > 90:
        for groove in [
            "M92,-0.5 C70,1 52,-12 26,-5",
            "M0,-19 Q12,-21 24,-17",
            "M0,-4 Q9,-5 17,-3",
            "M0,43 Q14,43 27,40",
        ]:
            half.draw(groove, weight=0.5)
        half.draw("M24,-12 C20,0 10,4 11,10 Q19,18 14,28", weight=0.5)
        half.draw("M0,10 L11,10", weight=0.5)


def snow_crab(x, y, width, tag=None):
    """Chionoecetes opilio, with a tag of the colour `tag` tied round its carapace."""
    c, half = SNOW, Half(x, y, width, SNOW["ink"])
    for joints in [
        [(70, -10), (215, -75), (262, -78), (330, -45), (375, 10)],
        [(80, 20), (235, 10), (282, 25), (338, 78), (362, 145)],
        [(70, 50), (205, 90), (243, 118), (278, 180), (282, 243)],
        [(45, 70), (125, 135), (146, 165), (155, 212), (142, 255)],
    ]:
        half.limb(joints, [30, 24, 20, 13], [c["leg"]] * 4)
    half.limb([(88, -172), (28, -185)], [17], [c["light"]])
    half.limb([(55, -40), (150, -108), (140, -140), (84, -180), (30, -208)], [32, 32, 38, 17], [c["leg"]] * 4)
    half.whole(
        "M0,-92 L9,-106 18,-88 34,-86 42,-92 48,-72 C72,-55 100,-15 100,25 C100,75 50,95 0,95", c["shell"]
    )
    half.whole("M0,-62 C25,-60 34,-25 20,-5 C30,25 22,58 0,60", c["light"], edge=False)
    if tag:
        half.whole("M0,16 L100,12 100,30 0,34", tag)


def zoea(x, y, size):
    place = Affine2D().scale(size / 100).translate(x, y)
    for svg, fill in [
        ("M-4,12 L-12,34 -24,44 M-12,34 L-12,50 M6,13 L2,36 -6,52 M2,36 L6,52", "none"),
        ("M18,-6 C44,0 48,28 36,46 L42,66 32,52 20,62 28,42 C36,26 32,10 16,8 Z", SOFT["light"]),
        ("M30,11 L36,4 M34,22 L43,20 M32,33 L41,35", "none"),
        (
            "M-26,0 C-28,-18 -14,-26 -4,-26 Q4,-46 22,-60 Q10,-42 10,-23 C28,-14 26,12 6,15 L-18,12 -34,44 Z",
            SOFT["shell"],
        ),
        ("M-22,-4 C-22,-14 -8,-14 -8,-4 C-8,6 -22,6 -22,-4 Z", LIVE["ink"]),
    ]:
        shape(outline(svg).transformed(place), fill, LIVE["ink"], 0.9)


def megalopa(x, y, size):
    half = Half(x, y, 2 * size, LIVE["ink"])
    half.weight = 0.8
    for row in range(4):
        joints = [
            (10, 5 * row - 6),
            (32, 11 * row - 12),
            (44 - 3 * row, 13 * row - 4),
            (50 - 6 * row, 14 * row + 8),
        ]
        half.limb(joints, [5, 4, 3], [SOFT["light"]] * 3)
    half.limb([(10, -12), (31, -24), (26, -42), (19, -52)], [6, 9, 5], [SOFT["leg"]] * 3)
    for row in reversed(range(5)):
        half.whole(
            f"M0,{14 + 7 * row} L{7 - row / 2},{14 + 7 * row} Q9,{24 + 7 * row} 0,{23 + 7 * row}",
            SOFT["light"],
        )
    half.draw("M9,-26 C12,-36 24,-32 20,-25 Q16,-20 9,-22 Z", LIVE["ink"])
    half.whole("M0,-46 L3,-30 11,-27 C17,-10 21,16 0,19", SOFT["shell"])


def clam(x, y, size):
    place = Affine2D().scale(size / 100).translate(x, y)
    valve = outline("M-6,-38 C10,-40 50,-10 50,12 C50,44 -50,46 -50,12 C-50,-8 -24,-22 -6,-38 Z")
    for ring, fill in [(1, "#D9CDB4"), (0.8, "#E4DAC5"), (0.58, "#D9CDB4"), (0.34, "#EDE6D6")]:
        inward = Affine2D().translate(6, 38).scale(ring).translate(-6, -38)
        shape(valve.transformed(inward + place), fill, "#7A6E55", 1 if ring == 1 else 0.5)
