import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from PIL import Image
from playwright.sync_api import expect

pytestmark = pytest.mark.browser
FILLED = """() => {
    const box = document.querySelector('.ck-explorer')?.getBoundingClientRect();
    return box?.width > 0.9 * innerWidth && box.height > 0.7 * innerHeight && box.height < innerHeight
        && box.right <= innerWidth;
}"""


def test_a_teachers_own_notebook_fills_a_projector(browser, serve, tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/bay.txt").write_text("Willapa Bay")
    Image.new("RGB", (40, 20)).save(tmp_path / "mine/map.png")
    cells = [
        new_markdown_cell("# My lecture\n![a map](map.png)"),
        new_markdown_cell("Pause here.", metadata={"tags": ["teacher"]}),
        new_code_cell("import crabkit as ck\nprint(open('bay.txt').read())\nck.explore('molt_process')"),
    ]
    nbformat.write(new_notebook(cells=cells), tmp_path / "mine/lecture.ipynb")
    with serve(["app", "mine/lecture.ipynb"], tmp_path) as (address, _), browser.new_page() as page:
        page.set_default_timeout(180_000)
        page.goto(address)
        page.wait_for_function("document.querySelector('img.ck-picture')?.naturalWidth > 0")
        for width, height in [(1920, 1080), (1280, 720), (1024, 768)]:
            page.set_viewport_size({"width": width, "height": height})
            page.wait_for_function(FILLED, timeout=30_000)
        expect(page.get_by_alt_text("a map")).to_have_js_property("naturalWidth", 40)
        text = page.locator("body").inner_text()
        assert ("Willapa Bay" in text, "Pause here" in text, "import" in text) == (True, False, False)
