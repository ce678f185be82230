"""From a slider to the new picture, in JupyterLab in Chromium.

The comparison explorer is set against the usual way to make one: `interact` around a function that simulates
the five models and draws the same figure, with the same drawing code, through pyplot. The browser's own clock
runs from an arrow key on the slider to the first frame after the new image is decoded. Every move goes to a
new value. The ration changes one model, which is all that the explorer runs again; warming changes all five.
"""

import os
import runpy
import shutil
import statistics
import tempfile
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright
from timing import report

FIXTURES = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "browser" / "conftest.py"))
MOVES = 12
EXPLORER = 'import crabkit as ck\nck.explore("comparison")'
INTERACT = """
import matplotlib.pyplot as plt
from ipywidgets import FloatSlider, interact

import crabkit as ck
from crabkit.explorers.topics import _comparison_picture as picture
from crabkit.explorers.topics._contenders import CONTENDERS
from crabkit.explorers.topics.comparison import Comparison

year = ck.datasets.water_temperature("wachapreague", 1996)
start = ck.normal_sizes(mean=27.7, sd=11.2, classes=60)
models = {each.label: each.model for each in CONTENDERS.values()}

@interact(
    p=FloatSlider(0.35, min=0, max=1, step=0.005),
    warming=FloatSlider(0, min=-3, max=5, step=0.25, description="Warming"),
)
def show(p, warming):
    changed = models | {"Bioenergetics": ck.Bioenergetics(p=p)}
    result = ck.simulate(changed, start, year + warming, bins=[*range(0, 300, 3), 100_000])
    figure = plt.figure(figsize=(9, Comparison.height), dpi=100, layout="constrained")
    picture.draw(result, 364, picture.panels(figure))
    figure.legend(loc="outside upper center", ncols=5, frameon=False, fontsize=9)
    plt.show()
"""
ONE_MOVE = """async handle => {
    const picture = () => document.querySelector('.jp-OutputArea img');
    const before = picture().src, start = performance.now();
    handle.dispatchEvent(new KeyboardEvent('keydown', {key: 'ArrowLeft', bubbles: true}));
    await new Promise((changed, late) => {
        const watcher = new MutationObserver(() => {
            if (picture()?.src && picture().src !== before) changed(watcher.disconnect());
        });
        watcher.observe(document.body, {subtree: true, childList: true, attributeFilter: ['src']});
        setTimeout(() => late(new Error('no new picture')), 60_000);
    });
    await picture().decode();
    await new Promise(requestAnimationFrame);
    return performance.now() - start;
}"""


def in_browser(lab: Any, name: str, code: str) -> dict[str, float]:
    """The median ms to a new picture, by slider."""
    lab.open(name, code)
    lab.command("notebook:run-all-cells")
    lab.page.locator(".jp-OutputArea img").wait_for()
    if code == EXPLORER:
        lab.page.locator(".lm-TabBar-tab", has_text="Bioenergetics").click()
    medians = {}
    for label in ("p", "Warming"):
        slider = lab.page.locator(f".widget-slider:has(label:text-matches('^{label}( |$)'))")
        times = []
        for _ in range(MOVES):
            lab.page.wait_for_timeout(400)  # so that the last move's messages are out of the way
            times.append(slider.get_by_role("slider").evaluate(ONE_MOVE))
        medians[label] = statistics.median(times[2:])
    lab.close()
    return medians


def main() -> None:
    chromium = os.environ.get("CRABKIT_BROWSER") or next(
        filter(None, map(shutil.which, FIXTURES["BROWSERS"]))
    )
    with (
        tempfile.TemporaryDirectory() as folder,
        FIXTURES["serving"](["lab"], Path(folder)) as server,
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=chromium, args=[FIXTURES["LOCAL_ONLY"]]) as browser,
    ):
        ours, usual = (
            in_browser(FIXTURES["Lab"](browser, *server, Path(folder, "crabkit-lessons")), name, code)
            for name, code in [("explorer.ipynb", EXPLORER), ("interact.ipynb", INTERACT)]
        )
    for label, what in [("p", "one model's slider"), ("Warming", "the warming slider")]:
        report(
            f"Comparison explorer, {what} to new picture: times faster than interact and pyplot",
            usual[label] / ours[label],
            at_least=5,
            detail=f"{ours[label]:.0f} against {usual[label]:.0f} ms",
        )


if __name__ == "__main__":
    main()
