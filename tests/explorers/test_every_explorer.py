"""What must hold of each explorer in `topics/`. A new one is found by its file."""

import io
import re

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from PIL import Image

import crabkit as ck
from crabkit.core.errors import collect_warnings
from crabkit.explorers.controls import Choice, OptionalSlider, Slider, Switch
from crabkit.explorers.explore import topic_names


@pytest.fixture(params=topic_names())
def explorer(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # an action may save a file
    return ck.explore(request.param)


def pixels(explorer):
    return np.asarray(Image.open(io.BytesIO(explorer._page.png)).convert("RGB"))


def assert_code_gives_result(explorer):
    variables = {}
    with collect_warnings():
        exec(explorer.code, variables)
    drawn = [ax for number in plt.get_fignums() for ax in plt.figure(number).axes if ax.has_data()]
    plt.close("all")
    assert drawn, "pasted into a cell, the code draws a picture"
    assert isinstance(explorer.result, xr.Dataset)
    xr.testing.assert_equal(variables["result"], explorer.result)


def ends(control):
    """Moves of the widget itself, as a browser would make them."""
    if isinstance(control, Slider):
        low, high = control.input.min, control.input.max
        return [("value", 10**end if control._log else end) for end in (low, high)]
    if isinstance(control, Choice):
        count = len(control.options)
        return [("index", index) for index in (range(count) if count <= 6 else (0, count - 1))]
    return [("value", not control.get())] if isinstance(control, Switch) else []


def assert_sound(explorer):
    """A result with a read-out, or else a message that says why there is none."""
    words = explorer._page.words.value
    if "ck-error" in words:
        with pytest.raises(ck.InputError, match="no result"):
            _ = explorer.result
    else:
        assert explorer.result.data_vars
        assert explorer.readout
        assert not {"nan", "nan%", "inf", "nat"} & set(explorer.readout.lower().replace(".", " ").split())


def test_every_control_survives_both_ends(explorer):
    opening = explorer.values
    for name, control in explorer._controls.items():
        if isinstance(control, OptionalSlider):
            control.box.value = True
        for trait, end in ends(control):
            setattr(control.input, trait, end)
            assert_sound(explorer)
            assert explorer._run is None or explorer._run.values[name] == control.get()
        with explorer._changing():
            explorer._assign(opening)


def test_the_code_gives_the_result_at_every_preset_and_after_every_action(explorer):
    assert_code_gives_result(explorer)
    for name in explorer.presets:
        explorer._page.presets.value = name
        assert explorer._topic.presets()[name].keys() <= explorer.values.keys()
        assert_sound(explorer)
        assert_code_gives_result(explorer)
    for button in explorer._page.actions.values():
        explorer.reset()
        before = explorer.values, explorer._page.words.value
        button.click()
        assert (explorer.values, explorer._page.words.value) != before
        assert "ck-error" not in explorer._page.words.value
        assert_code_gives_result(explorer)


def test_sliders_are_named_in_words(explorer):
    for control in explorer._controls.values():
        assert re.match(r"[A-Z]\w* [\w']|[A-Z][a-z]{3}", control.label), control.label


def test_a_pinned_run_shows_until_reset(explorer):
    opening, values, said = pixels(explorer), explorer.values, explorer.readout
    assert explorer.presets, "an explorer has presets"
    for name in reversed(explorer.presets):
        explorer.preset(name)
        if explorer.values != values:
            break
    unpinned = pixels(explorer)
    assert not np.array_equal(unpinned, opening)

    explorer.reset()
    explorer._page.pin.click()
    explorer.preset(name)
    assert not np.array_equal(pixels(explorer), unpinned)
    assert explorer._pinned_readout == said

    explorer._page.reset.click()
    assert explorer.values == values
    assert "Pinned" not in explorer._page.words.value
    # Nothing of the runs between is left in the picture.
    assert np.array_equal(pixels(explorer), opening)
