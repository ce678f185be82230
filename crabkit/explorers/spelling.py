"""Objects written as the Python that an explorer shows and runs."""

import ast
import dataclasses
import math
import sys

import crabkit

from ..core.declared import Declared
from ..core.model import Varying
from .script import Values


class Names(dict[str, object]):
    """The user's own objects that the code refers to but cannot spell out, such as a class or a series."""

    def refer(self, value: object, wanted: str) -> str:
        """The name of a value in the code: `wanted`, with a number after it if that is taken."""
        name, copy = wanted, 1
        while self.setdefault(name, value) is not value:
            copy += 1
            name = f"{wanted}_{copy}"
        return name


def notebook_variables() -> dict[str, object]:
    """What the user has named in the notebook."""
    return {name: value for name, value in vars(sys.modules["__main__"]).items() if not name.startswith("_")}


def control_name(prefix: str, path: str) -> str:
    """The control of a parameter. That of "increment.b" is increment_b."""
    return prefix + path.replace(".", "_")


def model_code(model: Declared, values: Values, *, prefix: str = "", names: Names | None = None) -> str:
    """The call that makes `model` with the values of its `parameter_controls`.

    A parameter is left out if it has its default and no control. What cannot be spelt is added to `names`.
    """
    names = Names() if names is None else names
    if isinstance(model, Varying):
        sds = {path: values.get(control_name(prefix, f"sd.{path}"), sd) for path, sd in model.sd.items()}
        spelt = (
            f"{path}={sd}" if path.isidentifier() else f'**{{"{path}": {sd}}}' for path, sd in sds.items()
        )
        return f"{model_code(model.model, values, prefix=prefix, names=names)}.varying({', '.join(spelt)})"
    arguments = []
    for field in dataclasses.fields(model):
        name, value = field.name, getattr(model, field.name)
        moved = prefix + name in values and "parameter" in field.metadata
        value = values[prefix + name] if moved else value
        if isinstance(value, Declared):
            part = f"{prefix}{name}_"
            if value is not field.default or any(control.startswith(part) for control in values):
                arguments.append(f"{name}={model_code(value, values, prefix=part, names=names)}")
        elif is_literal(value):
            if value != field.default or (moved and value is not None):
                arguments.append(f"{name}={literal(value)}")
        elif value is field.default:
            continue
        elif isinstance(value, tuple) and all(isinstance(each, Declared) for each in value):
            arguments.append(f"{name}=[{', '.join(model_code(each, {}, names=names) for each in value)}]")
        else:
            arguments.append(f"{name}={names.refer(value, name)}")
    kind = type(model)
    exported = getattr(crabkit, kind.__name__, None) is kind
    return (
        f"{f'ck.{kind.__name__}' if exported else names.refer(kind, kind.__name__)}({', '.join(arguments)})"
    )


def literal(value: object) -> str:
    """A value as code, with text in double quotes as the lessons write it."""
    text = repr(value)
    return f'"{text[1:-1]}"' if isinstance(value, str) and not {'"', "'"} & set(value) else text


def is_literal(value: object) -> bool:
    """Whether `literal` can write a value."""
    if type(value) is float:
        return math.isfinite(value)
    try:
        ast.literal_eval(repr(value))
    except (ValueError, SyntaxError):
        return False
    return value is None or isinstance(value, str | bytes | int | complex | tuple | list | dict | set)
