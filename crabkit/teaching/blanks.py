"""Marking solutions in a cell, and blanking them for students."""

import ast
import re
import textwrap

from ..core.errors import InputError

_BLOCK = re.compile(r"^(?P<indent> *)# BEGIN SOLUTION *\n(?P<code>.*?)\n *# END SOLUTION *$", re.M | re.S)
_LINE = re.compile(r"^(?P<indent> *)(?P<code>\S.*?) +# SOLUTION *$", re.M)
_MARK = re.compile(r"#+ *(BEGIN |END )?SOLUTION")


def has_solution(source: str) -> bool:
    """Whether a cell has a marked solution."""
    return bool(_MARK.search(source))


def without_marks(source: str) -> str:
    """The solved cell, as a student would have written it."""
    return _LINE.sub(r"\g<indent>\g<code>", _BLOCK.sub(r"\g<code>", source))


def blank(source: str) -> str:
    """The cell with `...` in place of each solution.

    >>> blank("width = 50 * 1.195  # SOLUTION")
    'width = ...'
    """
    blanked = _LINE.sub(_placeholder, _BLOCK.sub(_placeholder, source))
    if has_solution(blanked):
        raise InputError(
            "This cell has a solution mark that cannot be read, so the answer would reach students. End one "
            "line with '# SOLUTION', or put '# BEGIN SOLUTION' and '# END SOLUTION' around several."
            f"\n\n{source}"
        )
    return blanked


def _placeholder(match: re.Match[str]) -> str:
    """What is left of a solution: the name that it ends by setting, or its `return`."""
    try:
        last = ast.parse(textwrap.dedent(match["code"])).body[-1]
    except (SyntaxError, IndexError):
        raise InputError(f"A solution must be whole statements, but this is not:\n\n{match[0]}") from None
    left = "..."
    if isinstance(last, ast.Return):
        left = "return ..."
    elif isinstance(last, ast.AnnAssign):
        left = f"{ast.unparse(last.target)}: {ast.unparse(last.annotation)} = ..."
    elif isinstance(last, ast.Assign):
        names = [ast.unparse(name) for name in getattr(last.targets[0], "elts", last.targets[:1])]
        left = f"{', '.join(names)} = {', '.join('...' for _ in names)}"
    elif isinstance(last, ast.FunctionDef):
        left = f"def {last.name}({ast.unparse(last.args)}):\n    return ..."
    return textwrap.indent(left, match["indent"])
