"""Names from users' files stay text in notebooks' HTML and in plots, wherever they travel."""

import functools
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.cbook import is_math_text
from matplotlib.text import Text

import crabkit as ck


def odd(name):
    """Bold as HTML, broken as maths, and hidden from a legend by its first letter."""
    return f"_{name} <b>$x^$"


def renamed(dataset, *columns):
    """A shipped table with odd headings, after a trip through a file."""
    table = ck.datasets.load(dataset).rename(columns={name: odd(name) for name in columns})
    if "sex" in table:
        table["sex"] = table["sex"].map(odd)
    return ck.read_table(table.to_csv(index=False).encode())


@functools.cache
def water():
    table = ck.datasets.water_temperature("potomac", 2002)[150:270].to_dataframe(odd("temp"))
    return ck.read_temperature({"name": odd("file"), "content": table.to_csv().encode()})


def curve(model=ck.VonBertalanffy, **options):
    table = renamed("synthetic_pond_widths", "age", "width")[::11]
    return ck.fit_curve(model, table, age=odd("age"), size=odd("width"), **options)


@functools.cache
def cohort(simulate=ck.simulate, **options):
    models = {odd("a"): ck.MoltProcess(), odd("b"): ck.VonBertalanffy()}
    hard = ck.Fishery().sector("hard").replace(name=odd("sector"), share=1)
    return simulate(
        models, ck.normal_sizes(90, 10), water(), mortality=ck.Fishery(sectors=(hard,)), **options
    )


def widths():
    rng = np.random.default_rng(1)
    return pd.DataFrame({odd("width"): np.r_[rng.normal(40, 4, 80), rng.normal(90, 8, 80)]})


def line():
    x = np.arange(20.0)
    return pd.DataFrame({odd("x"): x, odd("y"): np.abs(x - 8.5) + np.sin(x * 7) / 4})


DIET = {"shares": {odd("clam"): 1}, "energy": {odd("clam"): 3000}}
FITS = {
    "curve": curve,
    "curves by group": lambda: curve(by="sex"),
    "comparison": lambda: ck.compare({odd("a"): curve(), odd("b"): curve(ck.Gompertz)}),
    "increments": lambda: ck.fit_increments(
        ck.VonBertalanffy,
        renamed("synthetic_wild_increments", "before", "after"),
        before=odd("before"),
        after=odd("after"),
    ),
    "molts": lambda: ck.fit_molts(
        renamed("synthetic_tag_returns", "before", "after"), odd("before"), odd("after")
    ),
    "modes": lambda: ck.fit_modes(widths(), 2, size=odd("width")),
    "joinpoint": lambda: ck.fit_joinpoint(line(), odd("x"), odd("y")),
    "lipofuscin": lambda: ck.fit_lipofuscin(
        renamed("synthetic_pond_lipofuscin", "age", "lipofuscin"), odd("age"), odd("lipofuscin")
    ),
    "rearing": lambda: ck.fit_molt_process(
        renamed("synthetic_tank_records", "width", "temperature"),
        size=odd("width"),
        temperature=odd("temperature"),
    ),
    "ration": lambda: ck.fit_ration(
        ck.Bioenergetics(),
        water(),
        start_weight=10,
        weight=odd("weight"),
        day=odd("day"),
        data={odd("day"): [20, 40, 60, 80, 100], odd("weight"): [15, 24, 33, 47, 60]},
    ),
}
OTHERS = {
    "temperatures": water,
    "cohort": cohort,
    "fishery": lambda: ck.rebuild(cohort(), "mortality"),
    "diet": lambda: ck.Bioenergetics(diet=ck.Diet(**DIET)),
}
PLOTS = {
    "plot": lambda: cohort().crab.plot(),
    "growth": lambda: cohort().crab.plot_growth(),
    "distributions": lambda: cohort().crab.plot_distributions(),
    "fraction above": lambda: cohort().crab.plot_fraction_above(120),
    "recruitment": lambda: cohort().crab.plot_recruitment(),
    "harvest": lambda: cohort().crab.plot_harvest(),
    "staircases": lambda: cohort(ck.simulate_individuals, n=5, seed=1).crab.plot_staircases(),
    "sizes compared": lambda: cohort().isel(time=-1).crab.compare_sizes(np.linspace(90, 190, 80)).crab.plot(),
    "budgets": lambda: ck.Bioenergetics().budget({odd("a"): water(), odd("b"): 20}, weight=10).crab.plot(),
}


def check_html(html):
    assert "<b>$x^$" not in html
    if "$x^$" in html:  # MathJax would typeset whatever lies between two dollar signs
        assert re.search("(tex2jax|mathjax)_ignore", html)


def odd_labels(figure):
    """The labels that hold a user's text, after checking that they hold all of it and none is maths."""
    labels = [text for text in figure.findobj(Text) if "<b>" in text.get_text()]
    for text in labels:
        assert not (text.get_parse_math() and is_math_text(text.get_text()))
        assert re.search(r"_\w+\s<b>\\?\$x\^\\?\$", text.get_text())
    return " ".join(text.get_text() for text in labels)


@pytest.mark.parametrize("kind", FITS)
def test_fits(kind):
    fit = FITS[kind]()
    check_html(fit._repr_html_())
    odd_labels(fit.plot())
    if kind not in ("comparison", "rearing"):  # which have no residuals
        odd_labels(fit.plot_residuals())


def test_headings_and_groups_reach_the_plot():
    fit = curve(by="sex")
    labels = odd_labels(fit.plot())
    assert all(name in labels for name in ["_age", "_width", "_female", "_male"])


@pytest.mark.parametrize("kind", OTHERS)
def test_html(kind):
    html = OTHERS[kind]()._repr_html_()
    assert "&lt;b&gt;" in html
    assert "<b>$x^$" not in html
    if kind in ("fishery", "diet"):  # the others are drawn by xarray
        check_html(html)


@pytest.mark.parametrize("kind", PLOTS)
def test_scenarios_in_plots(kind):
    figure = PLOTS[kind]()
    labels = odd_labels(figure)
    assert "_a" in labels
    assert "_b" in labels
