"""Start here."""

from ...models.molt_process import MoltProcess
from ..exercise import Exercise


def exercise_1(old_width: float = 80) -> Exercise:
    growth = MoltProcess().growth_per_molt
    return Exercise(
        answer=old_width * growth,
        meaning=f"It gained {old_width * (growth - 1):.1f} mm in one molt, and gains nothing until the next.",
        slips={
            "That is how much it gains. The question asks for its new width.": old_width * (growth - 1),
            "The new shell is 1.195 times the old one. You added 119.5% to it.": old_width * (1 + growth),
            "A molt multiplies the width by 1.195. You added 1.195 mm.": old_width + growth,
        },
        hint="Python multiplies with `*`. You may write the calculation itself in place of `...`.",
    )
