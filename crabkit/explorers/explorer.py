"""The behaviour that all explorers share."""

import base64
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from inspect import cleandoc
from typing import Any

import xarray as xr
from matplotlib.axes import Axes

from ..core.errors import InputError, collect_warnings, unknown
from .given import ARGUMENTS, refusal
from .page import Page
from .picture import Picture
from .script import Outcome, Runner, Values
from .topic import Topic


class Explorer:
    """Controls, a picture and a read-out. Leave one on a cell's last line to see it."""

    def __init__(self, topic: Topic, settings: Values) -> None:
        self._topic = topic
        self._controls = topic.controls()
        self._runner = Runner(topic.names())
        self._picture = Picture(topic.height, topic.axes)
        self._page = page = Page(topic.title, self._controls.values(), self.presets, list(topic.actions()))
        # Callbacks may come on other threads.
        self._lock = threading.RLock()
        self._busy = False
        self._shown: Values = {}
        self._run: Outcome | None = None
        self._pinned: Outcome | None = None
        self._code = self._readout = self._pinned_readout = ""
        page.show(self._picture.blank())
        self.set(**settings)
        self._opening = self.values

        for control in self._controls.values():
            control.watch(self._moved)
        page.presets.observe(self._chose_preset, "value")
        page.pin.on_click(lambda _: self.pin() if self._pinned is None else self.unpin())
        page.reset.on_click(lambda _: self.reset())
        for label, button in page.actions.items():
            button.on_click(partial(self._act, label))

    @property
    def values(self) -> dict[str, Any]:
        """The value of each control, by the name that `set` takes."""
        return {name: control.get() for name, control in self._controls.items()}

    @property
    def result(self) -> xr.Dataset:
        """The Dataset behind the picture."""
        return self._current().result

    @property
    def code(self) -> str:
        """The code that makes `result` and draws it."""
        return self._code

    @property
    def readout(self) -> str:
        """The sentences under the picture."""
        return self._readout

    @property
    def presets(self) -> list[str]:
        """The names that `preset` takes."""
        return list(self._topic.presets())

    def set(self, **values: object) -> None:
        """Move controls, by name."""
        for name in values.keys() - self._controls.keys():
            raise refusal(name) if name in ARGUMENTS else unknown("control", name, self._controls)
        with self._changing():
            before = self.values
            try:
                self._assign(values)
            except InputError:
                self._assign(before)
                raise
            self._page.presets.index = 0
            self._refresh()

    def preset(self, name: str) -> None:
        """Move the controls to one of the `presets`."""
        if name not in self.presets:
            raise unknown("preset", name, self.presets)
        with self._changing(), ExitStack() as held:
            # The browser must hear only the final values: its echo of an earlier one would arrive last.
            for control in self._controls.values():
                held.enter_context(control.input.hold_sync())
            self._assign(self._opening)
            self.set(**self._topic.presets()[name])
            self._page.presets.value = name

    def pin(self) -> None:
        """Keep the current run in the picture, to compare others with."""
        with self._changing():
            self._pinned, self._pinned_readout = self._current(), self._readout
            self._refresh()

    def unpin(self) -> None:
        """Take the pinned run out of the picture."""
        with self._changing():
            self._pinned = None
            self._refresh()

    def reset(self) -> None:
        """Go back to the opening settings, with nothing pinned."""
        with self._changing():
            self._pinned = None
            self._runner.forget()
            self.set(**self._opening)

    def __repr__(self) -> str:
        return f"{self._topic.title}: {self._readout}"

    def _repr_mimebundle_(self, **_: object) -> dict[str, object]:
        """The widget where widgets run, and its picture elsewhere."""
        view = {"version_major": 2, "version_minor": 0, "model_id": self._page.root.model_id}
        png = base64.b64encode(self._page.png).decode()
        return {"application/vnd.jupyter.widget-view+json": view, "image/png": png, "text/plain": repr(self)}

    def _current(self) -> Outcome:
        if self._run is None:
            raise InputError(f"The explorer has no result at these settings. {self._readout}")
        return self._run

    @contextmanager
    def _changing(self) -> Iterator[None]:
        """While the explorer moves its own widgets, their callbacks do nothing."""
        with self._lock:
            was_busy, self._busy = self._busy, True
            try:
                yield
            finally:
                self._busy = was_busy

    def _assign(self, values: Values) -> None:
        # In order, because the options of a control may depend on those before it.
        current = self.values
        for name, control in self._controls.items():
            control.follow(current)
            if name in values:
                control.set(values[name])
            current[name] = control.get()
        for control in self._controls.values():
            control.follow(current)

    def _moved(self) -> None:
        with self._lock:
            if not self._busy and self.values != self._shown:
                self.set()

    def _chose_preset(self, change: Values) -> None:
        with self._lock:
            if not self._busy and change["new"]:
                self.preset(change["new"])

    def _act(self, label: str, _button: object = None) -> None:
        with self._changing():
            try:
                with collect_warnings() as warnings:
                    changes = self._topic.actions()[label](self._current())
                said = [("note", changes)] if isinstance(changes, str) else []
                if not isinstance(changes, str):
                    self._assign(changes)
                    self._page.presets.index = 0
            except Exception as error:
                self._report(error)
                return
            self._refresh(*said, *(("warning", text) for text in warnings))

    def _refresh(self, *news: tuple[str, str]) -> None:
        page, values = self._page, self.values
        self._run, self._code, self._shown = None, "", values
        try:
            with collect_warnings() as warnings:
                body = cleandoc(self._topic.code(values))
                code = "import crabkit as ck\n" + ("" if body.startswith("import ") else "\n") + body
                self._code = f"{code}\n\n{cleandoc(self._topic.plot_code(values))}"
                shortcut = self._topic.shortcut(values)
                now, rest = code.rsplit("\n", 1) if shortcut else (code, "")
                run = Outcome(values, self._runner.run(f"{now}\n{shortcut}"), rest)
                self._readout, notes = self._topic.readout(run), self._topic.notes(run)
                page.show(self._picture.render(partial(self._draw, run)))
            self._run = run
        except Exception as error:
            self._readout = str(error)
            self._report(error)
        else:
            pinned = [] if self._pinned is None else [("pinned", f"Pinned: {self._pinned_readout}")]
            more = [*news, *(("warning", text) for text in warnings), *(("note", text) for text in notes)]
            page.say([("readout", self._readout), *pinned, *dict.fromkeys(more)])
        finally:
            page.set_code(self._code)
            (page.image.add_class if self._run is None else page.image.remove_class)("ck-stale")
            page.pin.description = "Pin" if self._pinned is None else "Unpin"
            page.pin.disabled = self._run is None and self._pinned is None

    def _draw(self, run: Outcome, axes: list[Axes]) -> None:
        self._topic.draw(run, axes)
        if self._pinned is not None:
            self._topic.draw_pinned(self._pinned, axes)

    def _report(self, error: Exception) -> None:
        """JupyterLab hides a callback's error, so show it. An unexpected one is raised as well."""
        expected = isinstance(error, InputError)
        self._page.say([("error", str(error) if expected else f"{type(error).__name__}: {error}")])
        if not expected:
            raise error
