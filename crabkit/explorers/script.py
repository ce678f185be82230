"""An explorer computes by running the very code that it shows, so the two cannot disagree."""

import ast
from collections.abc import Mapping
from typing import Any, NamedTuple

from ..core.errors import collect_warnings, warn

Values = Mapping[str, Any]


class Run:
    """One run of an explorer's code. Each variable that the code made is an attribute."""

    def __init__(self, values: Values, variables: dict[str, Any]) -> None:
        self.values = dict(values)
        self._variables = variables

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._variables:
            raise AttributeError(f"The explorer's code makes no variable {name!r}.")
        return self._variables[name]


class _Step(NamedTuple):
    inputs: list[Any]
    outputs: dict[str, Any]
    warnings: list[str]


class Runner:
    """Runs code, and skips an assignment whose text and inputs are those of the run before."""

    def __init__(self, names: Mapping[str, Any]) -> None:
        self._names = names
        self._steps: dict[str, _Step] = {}

    def run(self, code: str) -> dict[str, Any]:
        """The variables that `code` makes."""
        statements = ast.parse(code).body
        # Any other kind of statement could change a remembered object in place.
        reusable = all(map(_only_binds, statements))
        earlier = self._steps if reusable else {}
        variables, steps = dict(self._names), {}
        for statement in statements:
            text = ast.dump(statement)
            inputs = [variables.get(name) for name in _names(statement, ast.Load)]
            step = earlier.get(text) if isinstance(statement, ast.Assign) else None
            if step is None or any(a is not b for a, b in zip(inputs, step.inputs, strict=True)):
                step = _execute(statement, variables, inputs)
            variables.update(step.outputs)
            steps[text] = step
            for message in step.warnings:
                warn(message)
        self._steps = steps if reusable else {}
        return variables

    def forget(self) -> None:
        """Make the next run start afresh, as when a file may have changed."""
        self._steps = {}


def _execute(statement: ast.stmt, variables: dict[str, Any], inputs: list[Any]) -> _Step:
    with collect_warnings() as warnings:
        exec(compile(ast.Module([statement], []), "<explorer>", "exec"), variables)
    targets = statement.targets if isinstance(statement, ast.Assign) else []
    outputs = {name: variables[name] for target in targets for name in _names(target, ast.Store)}
    return _Step(inputs, outputs, warnings)


def _names(tree: ast.AST, use: type[ast.expr_context]) -> list[str]:
    return [node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and isinstance(node.ctx, use)]


def _only_binds(statement: ast.stmt) -> bool:
    if isinstance(statement, ast.Assign):
        parts = [node for target in statement.targets for node in ast.walk(target)]
        return not any(isinstance(node, ast.Attribute | ast.Subscript) for node in parts)
    return isinstance(statement, ast.Import | ast.ImportFrom)
