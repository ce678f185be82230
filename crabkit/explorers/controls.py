"""The kinds of control that an explorer can have. Each declares itself and owns its widget."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from html import escape
from pathlib import Path
from typing import Any, TypedDict, Unpack

import ipywidgets as widgets

from ..core.checks import check_count, check_number
from ..core.declared import Declared
from ..core.errors import InputError, unknown
from .script import Values

_VERSION_7 = widgets.__version__.startswith("7.")
Options = Mapping[str, object] | Iterable[object]


class Common(TypedDict, total=False):
    """The arguments that every kind of control takes."""

    help: str
    group: str
    enabled: Callable[[Values], object]


class Control:
    """What all controls share.

    `help` is the tooltip. Controls with the same `group` share a tab. `enabled` says, from the values of
    all the controls, whether this one has any effect.
    """

    input: widgets.DOMWidget

    def __init__(
        self,
        label: str,
        *,
        help: str = "",
        group: str = "",
        enabled: Callable[[Values], object] = lambda values: True,
    ) -> None:
        self.label, self.group, self.enabled = label, group, enabled
        # ipywidgets 7 reads a description as HTML.
        self._text = {
            "description": escape(label) if _VERSION_7 else label,
            "description_tooltip" if _VERSION_7 else "tooltip": help or label,
        }

    @property
    def widget(self) -> widgets.DOMWidget:
        """What is put on the page."""
        return self.input

    def get(self) -> Any:
        return self.input.value

    def set(self, value: object) -> None:
        self.input.value = value

    def watch(self, changed: Callable[[], None]) -> None:
        self.input.observe(lambda _: changed(), "value")

    def follow(self, values: Values) -> None:
        """Adapt to the other controls."""
        self.input.disabled = not self.enabled(values)


class _ValueLast(widgets.Widget):
    """The browser applies a message's changes in order, and would clip a new value to the old ends."""

    def get_state(self, *args: object, **named: object) -> dict[str, object]:
        return dict(sorted(super().get_state(*args, **named).items(), key=lambda item: item[0] == "value"))


class _FloatSlider(_ValueLast, widgets.FloatSlider): ...


class _FloatLogSlider(_ValueLast, widgets.FloatLogSlider): ...


class _IntSlider(_ValueLast, widgets.IntSlider): ...


class Slider(Control):
    """A number. It is whole if `step` is an int. With `log`, each step multiplies it."""

    def __init__(
        self,
        label: str,
        value: float,
        low: float,
        high: float,
        step: float | None = None,
        *,
        unit: str = "",
        log: bool = False,
        **common: Unpack[Common],
    ) -> None:
        super().__init__(f"{label} ({unit})" if unit else label, **common)
        self._log, self._whole = log, isinstance(step, int) and isinstance(value, int) and not log
        if log:
            ends = {"min": math.log10(low), "max": math.log10(high), "step": step or 0.02}
            self.input = _FloatLogSlider(value=low, readout_format=".3", **ends, **self._text)
        elif self._whole:
            self.input = _IntSlider(min=low, max=high, step=step, **self._text)
        else:
            ends = {"min": low, "max": high, "step": step or round_step(high - low)}
            self.input = _FloatSlider(readout_format=".5", **ends, **self._text)
        self._step = self.input.step
        Slider.set(self, value)

    def get(self) -> float | None:
        # The browser moves a value to the nearest step, which must not change a published or fitted one.
        value = self.input.value
        if abs(self._place(value) - self._place(self._exact)) < 0.501 * self.input.step:
            return self._exact
        return value if self._whole else float(f"{value:.3g}" if self._log else f"{value:.12g}")

    def set(self, value: object) -> None:
        value = check_number(self.label, _plain(self.label, value), above=0 if self._log else None)
        if self._whole:
            value = check_count(self.label, value, at_least=math.floor(value))
        self._exact, place, slider = value, self._place(value), self.input
        with slider.hold_sync():
            # The widget would clip a value beyond its ends, so move the end.
            slider.min -= max(math.ceil((slider.min - place) / self._step), 0) * self._step
            slider.max = max(slider.max, place)
            steps = (
                [self._step, 1] if self._whole else [self._step / parts for parts in (1, 2, 5, 10, 20, 50)]
            )
            fits = (step for step in steps if abs(math.remainder(place - slider.min, step)) < step * 1e-6)
            slider.step = next(fits, 1 if self._whole else self._step / 10)
            slider.value = value

    def _place(self, value: float) -> float:
        return math.log10(value) if self._log else value


class OptionalSlider(Slider):
    """A number that is None until its box is ticked. `value` is where the slider waits."""

    def __init__(
        self,
        label: str,
        value: float,
        low: float,
        high: float,
        step: float | None = None,
        *,
        unit: str = "",
        on: bool = False,
        **common: Unpack[Common],
    ) -> None:
        super().__init__(label, value, low, high, step, unit=unit, **common)
        self.box = widgets.Checkbox(on, indent=False, **self._text)
        self._both = widgets.VBox([self.box, self.input]).add_class("ck-optional")

    @property
    def widget(self) -> widgets.DOMWidget:
        return self._both

    def get(self) -> float | None:
        return super().get() if self.box.value else None

    def set(self, value: object) -> None:
        if value is not None:
            super().set(value)
        self.box.value = value is not None

    def watch(self, changed: Callable[[], None]) -> None:
        super().watch(changed)
        self.box.observe(lambda _: changed(), "value")

    def follow(self, values: Values) -> None:
        self.box.disabled = not self.enabled(values)
        self.input.disabled = self.box.disabled or not self.box.value


class Choice(Control):
    """One of several values: a list, a dict of label to value, or a function of the values that gives either.

    Such a function may read the controls that come before this one.
    """

    def __init__(
        self,
        label: str,
        value: object,
        options: Options | Callable[[Values], Options],
        **common: Unpack[Common],
    ) -> None:
        super().__init__(label, **common)
        self._options = options
        pairs = _pairs([value] if callable(options) else options)
        self.input = widgets.Dropdown(options=pairs, **self._text)
        self.set(value)

    @property
    def options(self) -> list[Any]:
        """The values on offer now."""
        return [value for _, value in self.input.options]

    def set(self, value: object) -> None:
        if _plain(self.label, value) not in self.options:
            raise unknown(self.label.lower(), value, self.options)
        self.input.index = self.options.index(value)

    def follow(self, values: Values) -> None:
        super().follow(values)
        if callable(self._options) and (pairs := _pairs(self._options(values))) != self.input.options:
            old = self.get()
            self.input.options = pairs
            if old in self.options:
                self.set(old)
            elif all(isinstance(value, int | float) for value in [old, *self.options]):
                self.set(min(self.options, key=lambda value: abs(value - old)))
            else:
                self.set(self.options[0])


class Switch(Control):
    """On or off."""

    def __init__(self, label: str, value: bool, **common: Unpack[Common]) -> None:
        super().__init__(label, **common)
        self.input = widgets.Checkbox(value, indent=False, **self._text)

    def set(self, value: object) -> None:
        if _plain(self.label, value) not in (False, True):
            raise InputError(f"{self.label} is {value!r}, but it is a switch. Give True or False.")
        self.input.value = bool(value)


class Switches(Control):
    """A row of boxes, from a dict of name to label. The value is the names of those that are ticked."""

    def __init__(self, label: str, value: Iterable[str], options: Mapping[str, str]) -> None:
        super().__init__(label)
        self.boxes = {
            name: widgets.Checkbox(description=escape(text) if _VERSION_7 else text, indent=False)
            for name, text in options.items()
        }
        self.input = widgets.Box(list(self.boxes.values())).add_class("ck-switches")
        self.set(value)

    def get(self) -> tuple[str, ...]:
        return tuple(name for name, box in self.boxes.items() if box.value)

    def set(self, value: object) -> None:
        chosen = (
            [value] if isinstance(value, str | Mapping) or not isinstance(value, Iterable) else list(value)
        )
        for name in chosen:
            if _plain(self.label, name) not in self.boxes:
                raise unknown(self.label.lower(), name, self.boxes)
        for name, box in self.boxes.items():
            box.value = name in chosen

    def watch(self, changed: Callable[[], None]) -> None:
        for box in self.boxes.values():
            box.observe(lambda _: changed(), "value")

    def follow(self, values: Values) -> None:
        """The boxes are always enabled."""


class File(Control):
    """The path of a file. An uploaded file is saved in `uploads/`, so that code can read it too."""

    def __init__(self, label: str, *, placeholder: str = "", **common: Unpack[Common]) -> None:
        super().__init__(label, **common)
        self.input = widgets.Text(placeholder=placeholder, continuous_update=False, **self._text)
        self.upload = widgets.FileUpload(description="Upload")
        self.upload.observe(self._save, "value")
        self._both = widgets.HBox([self.input, self.upload]).add_class("ck-file")

    @property
    def widget(self) -> widgets.DOMWidget:
        return self._both

    def get(self) -> str:
        return self.input.value.strip().strip('"')  # Windows copies a path with quotes

    def set(self, value: object) -> None:
        self.input.value = str(_plain(self.label, value))

    def _save(self, change: Values) -> None:
        files = change["new"]
        if _VERSION_7:
            files = [{"name": name, **record} for name, record in files.items()]
        for record in files:
            content, name = bytes(record["content"]), Path(record["name"]).name
            path, copy = Path("uploads", name), 1
            while path.exists() and path.read_bytes() != content:
                copy += 1
                path = Path("uploads", f"{copy}-{name}")
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(content)
            self.set(path.as_posix())


def round_step(span: float) -> float:
    """A step of 1, 2 or 5 times a power of ten that crosses `span` in 80 to 200 moves.

    >>> round_step(0.5)
    0.005
    """
    power = 10.0 ** math.floor(math.log10(span / 200))
    return float(f"{next(n * power for n in (1, 2, 5, 10) if n * power * 200.001 >= span):.1g}")


def _plain(label: str, value: object) -> object:
    """A value of the kind that a control holds, and not a series, a table or a model."""
    if isinstance(value, Declared) or not (
        isinstance(value, Hashable) or getattr(value, "shape", None) == ()
    ):
        raise InputError(
            f"The control {label!r} got a {type(value).__name__}, but it takes one number, name or switch. "
            "Give your own water, crabs, models or rules to ck.explore as temperature=, start=, "
            "models={name: model} or fishery=."
        )
    return value


def _pairs(options: Options) -> tuple[tuple[str, object], ...]:
    return tuple(options.items() if isinstance(options, Mapping) else ((str(each), each) for each in options))
