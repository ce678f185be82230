"""Once or twice?"""

import numpy as np

from ... import datasets
from ...fitting.tags.molts import fit_molts
from ...models.molt_increment import MoltIncrement
from ..exercise import Exercise


def _line(molts: int) -> MoltIncrement:
    row = datasets.load("taylor_hoenig_1990_table1").set_index("molts").loc[molts]
    return MoltIncrement(a=row.intercept, b=row.slope)


def exercise_1(first_width: float = 80) -> Exercise:
    once, twice = _line(1).after(first_width), _line(1).after(first_width, molts=2)
    seen = _line(2).after(first_width)
    return Exercise(
        answer=twice,
        within=0.35,
        meaning=f"The double molters' own line gives {seen:.0f} mm. Twenty crabs have predicted a cloud that "
        f"they are no part of, to within "
        f"{abs(twice - seen):.0f} mm in a gain of {twice - first_width:.0f}.",
        hint="Work out the width after one molt. Then put that width into the same line.",
        slips={
            "That is one molt. Put it through the line again.": once,
            "You doubled the first gain, but the second molt starts from a larger crab.": 2 * once
            - first_width,
            "That is the second row. The test is whether the first row alone can predict it.": seen,
            "That is the gain. Give the width.": twice - first_width,
        },
    )


def exercise_2() -> Exercise:
    line = _line(2)
    b = line.b**0.5
    rule = MoltIncrement(a=line.a / (1 + b), b=b)
    return Exercise(
        answer=(rule.a, rule.b),
        meaning=f"It looks nothing like the first row, yet for a crab of 95 mm the two rules give "
        f"{rule.after(95):.1f} and {_line(1).after(95):.1f} mm. Compare predictions, not coefficients.",
        hint="The slope is b², so find b first. The intercept is a × (1 + b).",
        slips={
            "b is right, but the intercept is a × (1 + b), which is a little more than 2a.": (line.a / 2, b),
            "Two molts multiply by b twice, so take the slope's square root.": (line.a / 2, line.b / 2),
            "Divide the intercept by 1 + b, not by 1 + b².": (line.a / (1 + line.b), b),
            "Give a first, then b.": (rule.b, rule.a),
        },
    )


def exercise_3(nearly_legal: float = 200) -> Exercise:
    model = fit_molts(datasets.load("synthetic_tag_returns"), molts="true_molts", days="days").model
    edges, found = [65, 75, 85, 95, 105, 115], np.array([400, 300, nearly_legal])
    legal = model.replace(skip_size=80).transition_matrix(edges).to_numpy()[:3, 3:]
    recruits, unskipped = (
        found @ legal.sum(1),
        found @ model.transition_matrix(edges).to_numpy()[:3, 3:].sum(1),
    )
    return Exercise(
        answer=recruits,
        within=3,
        meaning=f"About {recruits:.0f} of {found.sum():.0f} crabs. If none skipped it would be "
        f"{unskipped:.0f}, so this forecast rests mostly on the number that we guessed.",
        hint="In each of the first three rows, add the columns above 95 mm, then multiply by its crabs.",
        slips={
            "Some crabs jump to the last class, and those are legal too.": found @ legal[:, 0],
            "Only some crabs of 85 to 95 mm molt. Their row gives the share.": found[2],
            "That is with no crab skipping. Use the matrix shown above.": unskipped,
            "That is one cell of the matrix. Two columns are legal, and two rows reach them.": (
                found[2] * legal[2, 0]
            ),
            "Some crabs of 75 to 85 mm make it too. Add the second row.": found[2] * legal[2].sum(),
        },
    )
