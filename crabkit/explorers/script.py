"""An explorer computes by running the very code that it shows, so the two cannot disagree."""

import ast
from collections.abc import Mapping
from datetime import date
from functools import lru_cache
from types import CodeType
from typing import Any, NamedTuple

from ..core.errors import collect_warnings, warn

Values = Mapping[str, Any]


class Outcome:
    """What one run of an explorer's code made. Each of its variables is an attribute.

    `rest` is code that is run only when one of its variables is asked for.
    """

    def __init__(self, values: Values, variables: dict[str, Any], rest: str = "") -> None:
        self.values = dict(values)
        self.variables = variables
        self._rest = rest

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and name not in self.variables:
            with collect_warnings():  # the explorer shows them already
                exec(self._rest, self.variables)
        if name.startswith("_") or name not in self.variables:
            raise AttributeError(f"The explorer's code makes no variable {name!r}.")
        return self.variables[name]


class _Statement(NamedTuple):
    text: str
    compiled: CodeType
    reads: list[str]
    writes: list[str]
    only_binds: bool


class _Step(NamedTuple):
    inputs: list[object]
    outputs: dict[str, object]
    warnings: list[str]


class Runner:
    """Runs code, and skips an assignment whose text and inputs are those of the run before."""

    def __init__(self, names: Mapping[str, object]) -> None:
        self._names = names
        self._steps: dict[str, _Step] = {}

    def run(self, code: str) -> dict[str, object]:
        """The variables that `code` makes."""
        lines = code.splitlines()
        statements = [
            _read("\n".join(lines[each.lineno - 1 : each.end_lineno])) for each in ast.parse(code).body
        ]
        # Any other kind of statement could change a remembered object in place.
        reusable = all(statement.only_binds for statement in statements)
        earlier = self._steps if reusable else {}
        variables, steps = dict(self._names), {}
        for statement in statements:
            inputs = [variables.get(name) for name in statement.reads]
            step = earlier.get(statement.text) if statement.writes else None
            if step is None or not all(map(_same, inputs, step.inputs)):
                step = _execute(statement, variables, inputs)
            variables.update(step.outputs)
            steps[statement.text] = step
            for message in step.warnings:
                warn(message)
        self._steps = steps if reusable else {}
        return variables

    def forget(self) -> None:
        """Make the next run start afresh, as when a file may have changed."""
        self._steps = {}


@lru_cache(maxsize=256)
def _read(text: str) -> _Statement:
    """One statement, which has its lines to itself."""
    (tree,) = ast.parse(text).body
    writes = (
        [name for target in tree.targets for name in _names(target, ast.Store)]
        if isinstance(tree, ast.Assign)
        else []
    )
    return _Statement(
        text, compile(text, "<explorer>", "exec"), _names(tree, ast.Load), writes, _only_binds(tree)
    )


def _execute(statement: _Statement, variables: dict[str, object], inputs: list[object]) -> _Step:
    with collect_warnings() as warnings:
        exec(statement.compiled, variables)
    return _Step(inputs, {name: variables[name] for name in statement.writes}, warnings)


def _same(one: object, other: object) -> bool:
    """The same object, or the same date, as when a file is read again."""
    return one is other or (isinstance(one, date) and type(one) is type(other) and repr(one) == repr(other))


def _names(tree: ast.AST, use: type[ast.expr_context]) -> list[str]:
    return [node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and isinstance(node.ctx, use)]


def _only_binds(statement: ast.stmt) -> bool:
    if isinstance(statement, ast.Assign):
        parts = [node for target in statement.targets for node in ast.walk(target)]
        return not any(isinstance(node, ast.Attribute | ast.Subscript) for node in parts)
    return isinstance(statement, ast.Import | ast.ImportFrom)
