"""Marking solutions in a cell, and blanking them for students."""

import ast
import re
import textwrap

from ..core.errors import InputError

_BLOCK = re.compile(r"^(?P<indent> *)# BEGIN SOLUTION *\n(?P<code>.*?)\n *# END SOLUTION *$", re.M | re.S)
_LINE_END = re.compile(r"(?<=\S) +# SOLUTION *$", re.M)
VARY = re.compile(r" *# *VARY\b.*")
_MARK = re.compile(r"#+ *(BEGIN |END )?SOLUTION")


def has_solution(source: str) -> bool:
    """Whether a cell has a marked solution."""
    return bool(_MARK.search(source))


def without_marks(source: str) -> str:
    """The solved cell, as a student would have written it."""
    return VARY.sub("", _LINE_END.sub("", _BLOCK.sub(r"\g<code>", source)))


def blank(source: str) -> str:
    """The cell with `...` in place of each solution.

    >>> blank("width = 50 * 1.195  # SOLUTION")
    'width = ...'
    """
    try:
        blanked = _blank_statements(_BLOCK.sub(_blank_block, source))
    except SyntaxError:
        blanked = source
    if has_solution(blanked):
        raise InputError(
            "This cell has a solution mark that cannot be read, so the answer would reach students. End a "
            "statement with '# SOLUTION', or put '# BEGIN SOLUTION' and '# END SOLUTION' around several."
            f"\n\n{source}"
        )
    return VARY.sub("", blanked)


def _blank_block(match: re.Match[str]) -> str:
    statements = ast.parse(textwrap.dedent(match["code"])).body
    return textwrap.indent(next(filter(None, map(_outline, reversed(statements))), "..."), match["indent"])


def _blank_statements(source: str) -> str:
    """Blank each statement that has a marked line, however many lines a formatter has spread it over."""
    if not _LINE_END.search(source):
        return source
    lines = source.split("\n")
    simple = [
        node
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.stmt) and not hasattr(node, "body")
    ]
    for statement in sorted(simple, key=lambda node: -node.lineno):
        span = slice(statement.lineno - 1, statement.end_lineno)
        if _LINE_END.search("\n".join(lines[span])):
            lines[span] = [lines[span][0][: statement.col_offset] + (_outline(statement) or "...")]
    return "\n".join(lines)


def _outline(statement: ast.stmt) -> str:
    """What a student is left of a statement: the name that it sets, or its `return`."""
    match statement:
        case ast.Return():
            return "return ..."
        case ast.AnnAssign(target=target, annotation=annotation):
            return f"{ast.unparse(target)}: {ast.unparse(annotation)} = ..."
        case ast.Assign(targets=[target, *_]):
            names = [ast.unparse(name) for name in getattr(target, "elts", [target])]
            return f"{', '.join(names)} = {', '.join('...' for _ in names)}"
        case ast.FunctionDef(name=name, args=arguments):
            return f"def {name}({ast.unparse(arguments)}):\n    return ..."
        case ast.ClassDef(name=name):
            return f"{name} = ..."
    return ""
