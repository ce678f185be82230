"""From a slider to the new picture, in JupyterLab in Chromium.

The comparison explorer is set against the usual way to make one: `interact` around a function that solves
the five models and draws the same figure through pyplot, with the explorer's own code for both. The browser's
clock runs from an arrow key on the slider to the first frame after the new image is decoded. The two take
turns, and neither remembers a run before its last. The ration changes one model, which is all that the
explorer solves again; warming changes three.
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
# Each slider, and the keys pressed on it. Warming goes down to its end, and then up through its whole range.
SLIDERS = [
    ("Ration, p", "one model's slider", ["ArrowLeft"] * 16 + ["ArrowRight"] * 16),
    ("Warming", "the warming slider", ["ArrowLeft"] * 12 + ["ArrowRight"] * 32),
]
EXPLORER = 'import crabkit as ck\nck.explore("comparison")'
INTERACT = """
import matplotlib.pyplot as plt
from ipywidgets import FloatSlider, interact

import crabkit as ck
from crabkit.explorers.given import Given
from crabkit.explorers.script import Outcome
from crabkit.explorers.topics.comparison import Comparison

topic = Comparison(Given({}))
opening = {name: control.get() for name, control in topic.controls().items()}

@interact(
    p=FloatSlider(0.35, min=0, max=1, step=0.005, description="Ration, p"),
    warming=FloatSlider(0, min=-3, max=5, step=0.25, description="Warming"),
)
def show(p, warming):
    values, variables = opening | {"energy_p": p, "warming": warming}, {"ck": ck}
    exec(topic.code(values).rsplit("\\n", 1)[0] + "\\n" + topic.shortcut(values), variables)
    figure = plt.figure(figsize=(9, topic.height), dpi=100, layout="constrained")
    topic.draw(Outcome(values, variables), topic.axes(figure))
    figure.legend(loc="outside upper center", ncols=5, frameon=False, fontsize=9)
    plt.show()
"""
ONE_MOVE = """async (handle, key) => {
    const picture = () => document.querySelector('.jp-OutputArea img');
    const before = picture().src, start = performance.now();
    handle.dispatchEvent(new KeyboardEvent('keydown', {key, bubbles: true}));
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


def show(lab: Any, name: str, code: str) -> None:
    lab.open(name, code)
    lab.command("notebook:run-all-cells")
    lab.page.locator(".jp-OutputArea img").wait_for()


def move(lab: Any, label: str, key: str) -> float:
    """The ms from one step of a slider to the new picture."""
    lab.page.wait_for_timeout(400)  # so that the last move's messages are out of the way
    slider = lab.page.locator(f".widget-slider:has(label:text-matches('^{label}( |$)'))")
    return slider.get_by_role("slider").evaluate(ONE_MOVE, key)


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
        labs = [FIXTURES["Lab"](browser, *server, Path(folder, "crabkit-lessons")) for _ in range(2)]
        show(labs[0], "explorer.ipynb", EXPLORER)
        show(labs[1], "interact.ipynb", INTERACT)
        labs[0].page.locator(".lm-TabBar-tab", has_text="Bioenergetics").click()
        for label, what, keys in SLIDERS:
            times = [[move(lab, label, key) for lab in labs] for key in keys]
            ours, usual = map(statistics.median, zip(*times[2:], strict=True))
            report(f"Comparison explorer, {what} to new picture: ms", ours, at_most=100)
            report("The same: times faster than interact and pyplot", usual / ours, detail=f"{usual:.0f} ms")
        for lab in labs:
            lab.close()


if __name__ == "__main__":
    main()
