"""Where things go on an explorer's page: a bar of buttons, the code, the controls, the picture, the words."""

import base64
import io
from collections.abc import Iterable
from html import escape
from pathlib import Path

import ipywidgets as widgets
from PIL import Image

from .controls import Control
from .script import Values

_STYLE = Path(__file__).with_name("explorer.css")
_NO_MATHS = "tex2jax_ignore mathjax_ignore"


class Page:
    """The widgets of one explorer, with no behaviour of their own."""

    def __init__(
        self, title: str, controls: Iterable[Control], presets: list[str], actions: list[str]
    ) -> None:
        # Not None, which would leave the menu blank.
        options = [("Presets…", ""), *((name, name) for name in presets)]
        self.presets = widgets.Dropdown(options=options, description="Presets")
        self.actions = {label: widgets.Button(description=label, button_style="primary") for label in actions}
        self.pin = widgets.Button(
            description="Pin", icon="thumb-tack", tooltip="Keep this run to compare with"
        )
        self.reset = widgets.Button(
            description="Reset", icon="undo", tooltip="Go back to the opening settings"
        )
        self.show_code = widgets.ToggleButton(description="Show the code", icon="code")
        self.image = widgets.Image(format="url").add_class("ck-picture")
        self.words = widgets.HTML().add_class("ck-words")
        self.code = widgets.HTML(layout={"display": "none"}).add_class("ck-code")
        self._picture, self._code = Image.new("RGB", (1, 1)), ""
        self.show_code.observe(self._toggle_code, "value")
        heading = widgets.HTML(f"<style>{_STYLE.read_text('utf-8')}</style>{escape(title)}")
        buttons = [*([self.presets] if presets else []), *self.actions.values(), self.pin, self.reset]
        bar = widgets.HBox([heading, *buttons, self.show_code]).add_class("ck-bar")
        # The code opens under its button, where it is sure to be in view.
        parts = [bar, self.code, *_arrange(controls), self.image, self.words]
        self.root = widgets.VBox(parts).add_class("ck-explorer")

    def show(self, picture: Image.Image) -> None:
        """Show a picture. A browser paints a data address sooner than the same bytes sent as a file."""
        self._picture, file = picture, io.BytesIO()
        # At this quality a JPEG looks the same as a PNG, and is written in a tenth of the time.
        picture.save(file, "jpeg", quality=95, subsampling=0)
        self.image.value = b"data:image/jpeg;base64," + base64.b64encode(file.getvalue())

    @property
    def png(self) -> bytes:
        """The exact picture, for where widgets cannot run."""
        file = io.BytesIO()
        self._picture.save(file, "png")
        return file.getvalue()

    def say(self, sentences: Iterable[tuple[str, str]]) -> None:
        """Show sentences, each with its kind: readout, pinned, note, warning or error."""
        lines = "".join(f'<p class="ck-{kind}">{escape(text)}</p>' for kind, text in sentences)
        self.words.value = f'<div role="status" class="{_NO_MATHS}">{lines}</div>'

    def set_code(self, code: str) -> None:
        self._code = code
        if self.show_code.value:  # even hidden text costs the browser time
            self.code.value = f'<pre title="Click to select it all">{escape(code)}</pre>'

    def _toggle_code(self, change: Values) -> None:
        self.set_code(self._code)
        self.code.layout.display = None if change["new"] else "none"


def _arrange(controls: Iterable[Control]) -> list[widgets.DOMWidget]:
    """A grid of the controls that have no group, then a tab for each group."""
    groups: dict[str, list[widgets.DOMWidget]] = {}
    for control in controls:
        groups.setdefault(control.group, []).append(control.widget)
    grids = {group: widgets.Box(members).add_class("ck-grid") for group, members in groups.items()}
    parts = [grids.pop("")] if "" in grids else []
    if grids:
        tabs = widgets.Tab(list(grids.values()))
        for index, group in enumerate(grids):
            tabs.set_title(index, group)
        parts.append(tabs)
    return parts
