"""The base of everything that has declared parameters: a frozen dataclass that checks and shows itself."""

import dataclasses
import functools
import inspect
from collections.abc import Mapping
from html import escape
from typing import Any, ClassVar, NamedTuple, Self, dataclass_transform

import pandas as pd

from .errors import InputError, unknown
from .parameters import Parameter, declaration


class Published(NamedTuple):
    """A parameter set from the literature."""

    values: Mapping[str, Any]
    citation: str
    note: str = ""


@dataclass_transform(frozen_default=True, kw_only_default=True)
class Declared:
    """Every subclass becomes a frozen dataclass with keyword arguments, with no decorator.

    Fields made with `parameter` are checked. A subclass adds rules that span several parameters by
    extending `__post_init__`.
    """

    __dataclass_fields__: ClassVar[dict[str, dataclasses.Field[Any]]]

    equation: ClassVar[str] = ""
    source: ClassVar[str] = ""
    _published: ClassVar[Mapping[str, Published]] = {}

    def __init_subclass__(cls) -> None:
        _keep_declarations(cls)
        # A dataclass sees only annotated names, and a student may leave the annotation out.
        bare = {name: float for name, value in vars(cls).items() if isinstance(value, dataclasses.Field)}
        cls.__annotations__ = inspect.get_annotations(cls) | bare | inspect.get_annotations(cls)
        dataclasses.dataclass(frozen=True, kw_only=True, repr=False)(cls)
        generated = cls.__init__
        names = [field.name for field in dataclasses.fields(cls)]

        @functools.wraps(generated)
        def checked(self: Self, *unnamed: Any, **values: Any) -> None:
            if unnamed and names:
                raise InputError(
                    f"{cls.__name__} got {unnamed[0]!r} without a name, but its arguments must be named, "
                    f"as in {cls.__name__}({names[0]}=...)."
                )
            for name in values.keys() - names:
                raise unknown(f"{cls.__name__} parameter", name, names)
            generated(self, *unnamed, **values)

        cls.__init__ = checked  # type: ignore[method-assign, assignment]

    def __post_init__(self) -> None:
        for name, declared in declarations(self).items():
            object.__setattr__(self, name, declared.check(name, getattr(self, name)))

    def replace(self, **changes: Any) -> Self:
        """A copy with some parameters changed. A part's are named by a path: ``**{"increment.b": 0.2}``."""
        own = {name: value for name, value in changes.items() if "." not in name}
        for part in dict.fromkeys(name.partition(".")[0] for name in changes if "." in name):
            inner = {
                name.partition(".")[2]: value
                for name, value in changes.items()
                if name.startswith(f"{part}.")
            }
            whole = own.get(part, getattr(self, part, None))
            if not isinstance(whole, Declared):
                raise unknown(f"{type(self).__name__} parameter", f"{part}.{min(inner)}", parameters(self))
            own[part] = whole.replace(**inner)
        return dataclasses.replace(self, **own)

    @classmethod
    def published(cls, name: str) -> Self:
        """The published parameter set of this name. `published_sets()` lists them."""
        if name not in cls._published:
            raise unknown(f"published {cls.__name__}", name, cls._published)
        return cls(**cls._published[name].values)

    @classmethod
    def published_sets(cls) -> pd.DataFrame:
        """The published parameter sets, a row each, with their citations."""
        rows = {
            name: {**entry.values, "citation": entry.citation, "note": entry.note}
            for name, entry in cls._published.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("name")

    @property
    def citation(self) -> str:
        """The source of these very values if they are a published set, otherwise that of the equation."""
        for name, entry in self._published.items():
            if self == self.published(name):
                return f"{entry.citation} {entry.note}".strip()
        return self.source

    def __repr__(self) -> str:
        """The call that makes this object."""
        values = ", ".join(f"{name}={value!r}" for name, value in field_values(self).items())
        return f"{type(self).__name__}({values})"

    def _repr_html_(self) -> str:
        return as_html(self)


def _keep_declarations(cls: type[Declared]) -> None:
    """Let ``t_min = 5`` give an inherited parameter another default. A dataclass would ignore it."""
    annotations = inspect.get_annotations(cls)
    for name, field in getattr(cls, "__dataclass_fields__", {}).items():
        value = vars(cls).get(name)
        plain = isinstance(value, int | float | str) and "ClassVar" not in str(annotations.get(name))
        if plain and "parameter" in field.metadata:
            declared = dataclasses.replace(declaration(field), default=value)
            setattr(cls, name, dataclasses.field(default=value, metadata={"parameter": declared}))


def as_html(model: Declared) -> str:
    """The equation, a table of the parameters, and the source."""
    declared = declarations(model)
    rows = [["parameter", "value", "unit", "meaning"]]
    for name, value in field_values(model).items():
        if value is None and name not in declared:  # a part that is not in use, such as a diet
            continue
        about = [declared[name].unit, declared[name].meaning] if name in declared else ["", ""]
        rows.append([name, f"{value:.6g}" if isinstance(value, float) else str(value), *about])
    table = "".join(
        "<tr>" + "".join(f'<{tag} style="text-align:left">{escape(x)}</{tag}>' for x in row) + "</tr>"
        for tag, row in zip(["th"] + ["td"] * (len(rows) - 1), rows, strict=True)
    )
    equation = f"<pre>{escape(model.equation)}</pre>" if model.equation else ""
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(type(model).__name__)}</b>{equation}'
        f"<table>{table}</table><small>{escape(model.citation)}</small></div>"
    )


def declarations(model: Declared | type[Declared]) -> dict[str, Parameter]:
    """The declared parameters of a model or its class, in order."""
    fields = dataclasses.fields(model)
    return {field.name: declaration(field) for field in fields if "parameter" in field.metadata}


@functools.singledispatch
def parameters(model: Declared) -> dict[str, tuple[Parameter, Any]]:
    """The declaration and value of each parameter, by a path that `replace` takes, such as "increment.b"."""
    declared, found = declarations(model), {}
    for name, value in field_values(model).items():
        if name in declared:
            found[name] = (declared[name], value)
        elif isinstance(value, Declared):
            found |= {f"{name}.{path}": each for path, each in parameters(value).items()}
    return found


def field_values(model: Declared) -> dict[str, Any]:
    """The value of every field, declared parameter or not."""
    return {field.name: getattr(model, field.name) for field in dataclasses.fields(model)}


def describe(value: Any) -> Any:
    """A model as plain values for JSON: ``{"class": name, "parameters": {...}}``, with its parts nested."""
    if isinstance(value, Declared):
        parameters = {name: describe(part) for name, part in field_values(value).items()}
        return {"class": type(value).__name__, "parameters": parameters}
    if isinstance(value, Mapping):
        return {str(name): describe(part) for name, part in value.items()}
    if isinstance(value, tuple | list):
        return [describe(part) for part in value]
    if value is None or isinstance(value, str | int | float):
        return value
    return value.tolist() if hasattr(value, "tolist") else {"not_saved": repr(value)}
