"""Reading a solved lesson's code: which statements are checks, and which would give an answer away."""

import ast
import copy
import re
from dataclasses import dataclass, replace

from nbformat import NotebookNode, from_dict

from ...core.errors import InputError
from ..blanks import blank, has_solution
from ..notebooks import is_teachers


@dataclass(frozen=True)
class Check:
    """The code of the two arguments of one `ck.check`."""

    exercise: str
    answer: str
    kept_as: frozenset[str] = frozenset()  # the names that its feedback is given
    label: str = ""  # the exercise's number or name


@dataclass
class Part:
    """A cell, or the lines of one up to a check. Its source is cut into what students see and the rest."""

    cell: NotebookNode
    check: Check | None = None
    shown: str = ""
    secret: str = ""


def parts(solved: NotebookNode) -> list[Part]:
    """A lesson's cells, cut at each check, with whatever defines an exercise set apart."""
    code = "\n".join(cell.source for cell in solved.cells if cell.cell_type == "code")
    modules = {"ck", "crabkit", *re.findall(r"import crabkit as (\w+)", code)}
    checks = {f"{module}.check" for module in modules}
    if imported := re.search(r"from crabkit import (?:\([^)]*|.*)\bcheck\b(?: as (\w+))?", code):
        checks.add(imported[1] or "check")
    cells = (from_dict({"id": f"cell-{place}", **cell}) for place, cell in enumerate(solved.cells))
    cut = [part for cell in cells for part in _cut(cell, checks)]
    _set_secrets_apart(cut, modules)
    _label_checks(cut)
    return cut


def _label_checks(cut: list[Part]) -> None:
    """Of an exercise that is checked twice, only the last check is kept."""
    labelled: dict[str, Part] = {}
    for part in cut:
        if part.check:
            match ast.parse(part.check.exercise, mode="eval").body:
                case ast.Constant(value=str(label)) | ast.Name(id=label):
                    if label in labelled:
                        labelled[label].check = None
                case _:
                    label = f"exercise_{len(labelled) + 1}"
            part.check, labelled[label] = replace(part.check, label=label), part


def _parse(source: str) -> list[ast.stmt]:
    """A cell's statements. IPython's magics count as none."""
    for text in (source, re.sub(r"^( *)[%!].*", r"\1pass", source, flags=re.M)):
        try:
            return ast.parse(text).body
        except SyntaxError:
            continue
    return []


def _cut(cell: NotebookNode, checks: set[str]) -> list[Part]:
    if cell.cell_type != "code" or is_teachers(cell):
        return [Part(copy.deepcopy(cell))]
    statements, lines = _parse(cell.source), cell.source.split("\n")
    found = [(each, call) for each in statements for call in _calls(each, checks)]
    kept = [call for each in _parse(blank(cell.source)) for call in _calls(each, checks)]
    if (
        (not statements and re.search(r"^[^#\n]*\b(check|Exercise)\(", cell.source, re.M))
        or len(kept) < len(found)
        or len({each for each, _ in found}) < len(found)
        or any(hasattr(each, "body") or _shares_a_line(each, statements) for each, _ in found)
    ):
        raise InputError(
            "This cell's check cannot be handed out. Put the answer in a variable, and give `ck.check` a "
            f"line of its own that is not indented and is not part of a solution.\n\n{cell.source}"
        )
    pieces: list[tuple[list[str], Check | None]] = []
    first = 0
    for statement, call in found:
        pieces.append((lines[first : statement.lineno - 1], _check(call, statement)))
        first = statement.end_lineno or statement.lineno
    if not pieces or "".join(lines[first:]).strip():
        pieces.append((lines[first:], None))
    cut = [Part(copy.deepcopy(cell), check) for _, check in pieces]
    for place, (part, (piece, _)) in enumerate(zip(cut, pieces, strict=True)):
        part.cell.source = "\n".join(piece).strip("\n")
        part.cell.id = f"{cell.id[:50]}-{place}" if place else cell.id
    return cut


def _calls(statement: ast.stmt, names: set[str]) -> list[ast.Call]:
    return [n for n in ast.walk(statement) if isinstance(n, ast.Call) and ast.unparse(n.func) in names]


def _shares_a_line(statement: ast.stmt, statements: list[ast.stmt]) -> bool:
    return sum(bool(set(_rows(statement)) & set(_rows(other))) for other in statements) > 1


def _rows(statement: ast.stmt) -> range:
    first = min(node.lineno for node in [statement, *getattr(statement, "decorator_list", [])])
    return range(first - 1, statement.end_lineno or statement.lineno)


def _check(call: ast.Call, statement: ast.stmt) -> Check | None:
    """None if the answer is typed into the check, which then only shows how checks work."""
    given = dict(zip(("exercise", "answer"), call.args, strict=False))
    given |= {keyword.arg or "": keyword.value for keyword in call.keywords}
    if given.keys() != {"exercise", "answer"}:
        raise InputError(f"{ast.unparse(call)} needs an exercise and an answer. Correct it.")
    if not _names(given["answer"])[0]:
        return None
    return Check(
        ast.unparse(given["exercise"]), ast.unparse(given["answer"]), frozenset(_names(statement)[1])
    )


def _names(node: ast.AST) -> tuple[set[str], set[str]]:
    """The names that some code reads, and those that it sets in the notebook."""
    reads = {n.id for n in ast.walk(node) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Load)}
    match node:
        case ast.FunctionDef() | ast.ClassDef():
            own = {n.arg for n in ast.walk(node) if isinstance(n, ast.arg)}
            return reads - own, {node.name}
        case ast.Import() | ast.ImportFrom():
            return reads, {(alias.asname or alias.name).partition(".")[0] for alias in node.names}
    sets = {n.id for n in ast.walk(node) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
    return reads | (sets if isinstance(node, ast.AugAssign) else set()), sets


def _set_secrets_apart(cut: list[Part], modules: set[str]) -> None:
    """Secret are the exercises, whatever reads them, and what their cells work out for them alone."""
    code = [(part, _parse(part.cell.source)) for part in cut if part.cell.cell_type == "code"]
    roots = (re.match(r"\w*", part.check.exercise) for part in cut if part.check)
    secret_names = {root[0] for root in roots if root} - modules - {"Exercise"}
    secret_names.update(*(part.check.kept_as for part in cut if part.check))
    secrets = set()
    for statement in (each for _, statements in code for each in statements):
        reads, sets = _names(statement)
        if (reads | sets) & secret_names or re.search(r"\bExercise\(", ast.unparse(statement)):
            secrets.add(statement)
            secret_names |= sets

    for part in cut:
        part.shown = "" if is_teachers(part.cell) else part.cell.source
    needed: set[str] = set()
    for part, statements in reversed(code):
        has_secrets, lines = not secrets.isdisjoint(statements), part.cell.source.split("\n")
        if is_teachers(part.cell):
            part.secret = part.cell.source if has_secrets else ""
            continue
        needed |= _names(ast.parse(part.check.answer))[0] if part.check else set()
        for statement in reversed(statements):
            reads, sets = _names(statement)
            is_given = (
                isinstance(statement, ast.Import | ast.ImportFrom) or "# given" in lines[statement.lineno - 1]
            )
            if has_secrets and sets and not (sets & needed or is_given or has_solution(part.cell.source)):
                secrets.add(statement)
            if statement not in secrets:
                needed = (needed - sets) | reads
        if has_secrets:
            hidden = {row for each in statements if each in secrets for row in _rows(each)}
            # A comment beside an exercise may well say what the answer is.
            shown = [row for each in statements if each not in secrets for row in _rows(each)]
            if has_solution(part.cell.source):
                shown = [row for row in range(len(lines)) if row not in hidden]
            part.shown = "\n".join(lines[row] for row in dict.fromkeys(shown) if row not in hidden).strip(
                "\n"
            )
            part.secret = "\n".join(lines[row] for row in sorted(hidden))
