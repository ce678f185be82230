"""The base, through `ck.explore(model)` and the molt-process explorer."""

import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import crabkit as ck
from crabkit.core.declared import declarations
from crabkit.core.errors import collect_warnings, warn
from crabkit.explorers.controls import File, Slider
from crabkit.explorers.picture import Picture
from crabkit.explorers.script import Runner


class Thermal(ck.Model):
    rate: float = ck.parameter(0.04, unit="mm per degree-day", above=0)
    year: int = ck.parameter(2, whole=True, at_least=1)
    cap: float | None = ck.parameter(None, above=0, at_most=300)
    double: bool = ck.parameter(False)
    shape: str = ck.parameter("<line>", choices=("<line>", "broken", "negative"))
    bend: object = np.abs

    def grow(self, widths, water, rng):
        if self.shape == "broken":
            raise ZeroDivisionError("my own bug")
        gain = self.rate * (1 + self.double) * self.bend(water.thermal_age(10))[:, None]
        return np.minimum(widths + (-gain if self.shape == "negative" else gain), self.cap or np.inf)


class Lucky(ck.Model):
    step: float = ck.parameter(0.2)

    def grow(self, widths, water, rng):
        gains = rng.exponential(self.step, (water.days, len(widths)))
        return np.vstack([widths, widths + gains.cumsum(axis=0)])


EXPORTED = [getattr(ck, name) for name in ck.__all__]
MODELS = [
    kind for kind in EXPORTED if isinstance(kind, type) and issubclass(kind, ck.Model) and declarations(kind)
]


# The general Wisconsin model has no defaults (Bioenergetics is its blue crab), and MoltModel has no biology.
@pytest.mark.parametrize("kind", [kind for kind in MODELS if kind not in (ck.WisconsinModel, ck.MoltModel)])
def test_each_model_of_the_kit_opens_as_itself(kind):
    explorer = ck.explore(kind())
    assert declarations(kind).keys() <= explorer.values.keys()
    assert explorer._run.model == kind()
    for name in explorer.presets:
        explorer.preset(name)
        assert explorer._run.model == kind.published(name)


def test_a_students_model_gets_every_kind_of_control():
    explorer = ck.explore(Thermal(rate=0.0312345), site="potomac", start_sd=0)
    explorer.set(model_double=True, model_cap=250, year=2001, warming=-1)
    water = ck.datasets.water_temperature("potomac", 2001) - 1
    gain = 2 * 0.0312345 * np.maximum(water - 10, 0).sum()
    assert explorer.result.mean_size[-1].item() == pytest.approx(30 + gain.item())
    variables = {"Thermal": Thermal}
    exec(explorer.code, variables)
    xr.testing.assert_equal(variables["result"], explorer.result)
    explorer._page.show_code.value = True
    assert "Thermal(" in explorer._page.code.value
    assert "<line>" not in explorer._page.code.value


def test_a_slider_is_labelled_with_its_parameters_meaning():
    labels = {name: control.label for name, control in ck.explore(ck.Gompertz())._controls.items()}
    assert (labels["l_inf"], labels["ti"]) == ("Asymptotic width, L∞ (mm)", "Age of fastest growth, ti (yr)")


def test_a_parts_parameter_keeps_its_control():
    explorer = ck.explore(ck.AnnualMolt(), increment_b=1.1)
    assert ck.rebuild(explorer.result) == ck.AnnualMolt().replace(**{"increment.b": 1.1})


def test_a_varying_model_has_a_slider_for_its_sd():
    explorer = ck.explore(ck.VonBertalanffy(l_inf=170, k=5).varying(l_inf=15), years=3, start_sd=0)
    explorer.set(sd_l_inf=10, l_inf=150)
    end = explorer.result.isel(time=-1)
    assert (end.mean_size.item(), end.sd_size.item()) == pytest.approx((150, 10), abs=0.05)
    assert ".varying(l_inf=10" in explorer.code


def test_a_model_with_chance_in_it_is_sampled():
    explorer = ck.explore(Lucky())
    assert "simulate_individuals" in explorer.code
    assert explorer.result.mean_size[-1].item() == pytest.approx(30 + 0.2 * 366, abs=2)


def test_an_impossible_setting_shows_its_message_and_recovers():
    explorer = ck.explore(Thermal())
    explorer._controls["model_shape"].input.value = "negative"
    assert "must stay positive" in explorer._page.words.value
    with pytest.raises(ck.InputError, match="must stay positive"):
        _ = explorer.result
    explorer.reset()
    assert "ck-error" not in explorer._page.words.value
    assert "ck-stale" not in explorer._page.image._dom_classes


def test_an_unexpected_error_is_shown_and_raised():
    explorer = ck.explore(Thermal())
    with pytest.raises(ZeroDivisionError):
        explorer._controls["model_shape"].input.value = "broken"
    assert "ZeroDivisionError: my own bug" in explorer._page.words.value


def test_warnings_show_inside_the_explorer_for_as_long_as_they_apply():
    explorer = ck.explore("molt_process", site="florida_keys")
    explorer.set(day=100)  # which reuses the run
    assert "wider than any blue crab" in explorer._page.words.value
    explorer.set(terminal_size=140)
    assert "ck-warning" not in explorer._page.words.value


def test_the_molt_process_readout_is_the_cohorts():
    water = ck.datasets.water_temperature("wachapreague", 1998)
    cohort = ck.simulate(ck.MoltProcess(), ck.normal_sizes(30, 10), water).sel(time=304)
    readout = ck.explore("molt_process", year=1998, day=304).readout
    assert f"{np.maximum(water - 10.8, 0).sum().item():,.0f} degree-days" in readout
    assert f"On 1 November 1998 the mean width is {cohort.mean_size.item():.0f} mm" in readout
    assert f"{cohort.abundance.sel(size=slice(127, None)).sum().item():.0%} of the crabs" in readout


def test_the_year_follows_the_site_and_a_refused_change_moves_nothing():
    explorer = ck.explore("molt_process")
    explorer._controls["site"].input.value = "boothbay"
    assert explorer.values["year"] == 2010
    before = explorer.values
    with pytest.raises(ck.InputError, match="no year 1800"):
        explorer.set(site="potomac", year=1800)
    assert explorer.values == before


@pytest.mark.parametrize(
    ("subject", "settings", "message"),
    [
        ("molt", {}, "molt_process"),
        (ck.MoltProcess, {}, r"Add brackets: MoltProcess\(\)"),
        (3, {}, "needs a model"),
        ("molt_process", {"tmin": 9}, "Did you mean 't_min'"),
        ("molt_process", {"t_min": "cold"}, "one finite number"),
        ({"a": ck.MoltProcess()}, {}, "'comparison', models="),
    ],
)
def test_bad_input(subject, settings, message):
    with pytest.raises(ck.InputError, match=message):
        ck.explore(subject, **settings)


def test_it_falls_back_to_a_picture():
    bundle = ck.explore("molt_process")._repr_mimebundle_()
    assert bundle["image/png"].startswith("iVBOR")
    assert bundle["application/vnd.jupyter.widget-view+json"]["model_id"]


@given(st.floats(-50, 50))
def test_a_slider_keeps_any_value_though_the_browser_rounds_it(value):
    slider = Slider("k", 1.0, 0, 2, 0.01)
    slider.set(value)
    low, step = slider.input.min, slider.input.step
    slider.input.value = low + step * round((value - low) / step)
    assert slider.get() == value
    assert slider.input.value == pytest.approx(value, abs=0.00051)


def test_an_upload_is_saved_without_replacing_another(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    control, paths = File("Logger"), []
    for content in (b"one", b"two", b"one"):
        if isinstance(control.upload.value, dict):  # ipywidgets 7
            control.upload.set_trait("value", {"log.csv": {"content": content}})
        else:
            about = {"type": "", "size": 3, "last_modified": datetime.datetime.now(datetime.UTC)}
            control.upload.value = [{"name": "log.csv", "content": memoryview(content), **about}]
        paths.append(control.get())
        assert Path(control.get()).read_bytes() == content
    assert paths == ["uploads/log.csv", "uploads/2-log.csv", "uploads/log.csv"]


def test_only_lines_whose_inputs_changed_run_again():
    calls = []
    runner = Runner({"slow": lambda x: calls.append(x) or warn("doubt") or [x]})
    with collect_warnings():
        runner.run("a = 1\nb = slow(a)\nc = b + [2]")
    with collect_warnings() as warnings:
        assert runner.run("a = 1\nb = slow(a)\nc = b + [3]")["c"] == [1, 3]
        assert (calls, warnings) == ([1], ["doubt"])
        assert runner.run("a = 5\nb = slow(a)\nc = b + [3]")["c"] == [5, 3]


def test_a_date_that_is_read_again_unchanged_does_not_rerun_what_follows():
    runner = Runner({"pd": pd})
    first, again, later = (
        runner.run(f"day = pd.Timestamp({text!r})\nkept = [day]")["kept"]
        for text in ("2002-06-01", "1 June 2002", "2 June 2002")
    )
    assert again is first
    assert later == [pd.Timestamp(2002, 6, 2)]


def test_code_that_changes_an_object_in_place_always_runs_afresh():
    runner = Runner({})
    for _ in range(2):
        assert runner.run("a = []\na.append(1)")["a"] == [1]


def test_a_repainted_picture_is_the_one_drawn_from_nothing():
    def plot(top, label, slope):
        def draw(axes):
            axes[0].plot([0, 1], [0, slope], label=label)
            axes[0].bar([0.5], [slope], width=0.1, color="red")
            axes[0].set(xlim=(0, 1), ylim=(0, top))

        return draw

    def picture():
        return Picture(2, lambda figure: list(figure.subplots(1, 2)))

    kept = picture()
    for draw in [
        plot(1, "a", 1),
        plot(1, "a", 0.5),
        plot(2, "a", 0.5),
        plot(1000, "a", 500),
        plot(1000, "b", 500),
        plot(1, "a", 1),
    ]:
        assert kept.render(draw) == picture().render(draw)
