import pytest

import crabkit as ck
from crabkit.teaching.blanks import blank, without_marks


@pytest.mark.parametrize(
    ("solved", "blanked"),
    [
        ("a, b = 1, 2  # SOLUTION\nf(a)", "a, b = ..., ...\nf(a)"),
        ("def f(x):\n    return x  # SOLUTION", "def f(x):\n    return ..."),
        ("# BEGIN SOLUTION\nstep = 1\nx = step\n# END SOLUTION\ny", "x = ...\ny"),
        (
            "def f(x):\n    # BEGIN SOLUTION\n    y = x\n\n    return y\n    # END SOLUTION",
            "def f(x):\n    return ...",
        ),
        (
            "# BEGIN SOLUTION\ndef f(x, y=1):\n    return x\n\n\n# END SOLUTION",
            "def f(x, y=1):\n    return ...",
        ),
        ("# BEGIN SOLUTION\nx = 0\nwhile x < 3:\n    x += 1\n# END SOLUTION", "x = ..."),
        ("x = f(\n    1,\n)  # SOLUTION\ny = 2", "x = ...\ny = 2"),
        ("x = 1  # the solution is below", "x = 1  # the solution is below"),
    ],
)
def test_blanking(solved, blanked):
    assert blank(solved) == blanked
    assert "SOLUTION" not in without_marks(solved)


@pytest.mark.parametrize(
    "solved", ["# BEGIN SOLUTION\nx = 1", "x = 1  ## SOLUTION here", "x = f(\n    1,  # SOLUTION\n    y=2"]
)
def test_a_mark_that_cannot_be_read_never_lets_the_answer_through(solved):
    with pytest.raises(ck.InputError, match="SOLUTION"):
        blank(solved)


def test_the_range_of_a_varied_number_is_not_shown():
    cell = "width = 20  # VARY 8 to 48\nnew = width * 1.195  # SOLUTION"
    assert blank(cell) == "width = 20\nnew = ..."
    assert without_marks(cell) == "width = 20\nnew = width * 1.195"
