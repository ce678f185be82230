"""The book and the pages of `crabkit html`, opened from their files with no network."""

import os
import re
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_markdown_cell, new_notebook
from playwright.sync_api import expect

from crabkit.core.locations import shipped
from crabkit.teaching import notebooks
from crabkit.teaching.pages import render

pytestmark = pytest.mark.browser
LESSONS = sorted((shipped("lessons") / "solutions").glob("*.ipynb"))


@pytest.fixture
def book():
    if not os.environ.get("CRABKIT_BOOK"):
        pytest.skip("CRABKIT_BOOK does not name a folder that `make book` has built")
    return Path(os.environ["CRABKIT_BOOK"]).resolve()


@pytest.fixture
def page(browser):
    fetched = []
    with browser.new_page() as page:
        page.set_default_timeout(180_000)
        page.on("request", lambda request: fetched.append(request.url))
        yield page
    assert [url for url in fetched if not url.startswith(("file:", "data:"))] == []


def typeset(page):
    page.wait_for_function("window.MathJax?.startup?.promise?.then(() => true)")
    expect(page.locator("[data-mjx-error], [data-mml-node=merror]")).to_have_count(0)
    return page.locator("mjx-container svg").count()


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_has_its_pictures_and_equations_and_no_teachers_cell(book, page, path):
    cells = notebooks.read(path).cells
    shown = [cell for cell in cells if not notebooks.is_teachers(cell)]
    page.goto((book / "lessons" / f"{path.stem}.html").as_uri())
    article = page.locator("article.bd-article")

    drawn = sum("image/png" in each.get("data", {}) for cell in shown for each in cell.get("outputs", []))
    diagrams = sum(cell.source.count("(attachment:") for cell in shown)
    widths = article.locator("img").evaluate_all("images => images.map(image => image.naturalWidth)")
    assert len(widths) == drawn + diagrams
    assert all(widths)
    text = article.text_content()
    for cell in filter(notebooks.is_teachers, cells):
        longest = max(re.findall(r"[\w ,]+", cell.source), key=len)
        assert longest not in text or any(longest in each.source for each in shown)
    if any("$" in cell.source for cell in shown if cell.cell_type == "markdown"):
        assert typeset(page) >= article.locator(".math").count() > 0
    assert "$$" not in article.inner_text()


def test_the_pages_are_grouped_and_search_finds_them(book, page):
    page.goto((book / "index.html").as_uri())
    groups = page.locator(".bd-sidebar-primary .caption-text").all_inner_texts()
    assert groups == [f"For {who}" for who in ("students", "teachers", "analysts", "contributors")]
    page.goto(f"{(book / 'search.html').as_uri()}?q=lipofuscin")
    for name in ("docs/lipofuscin.html", "docs/api.html", "lessons/09-"):
        page.locator(f'#search-results a[href*="{name}"]').first.wait_for()


def test_a_page_of_crabkit_html_typesets_its_equations(page, tmp_path):
    cell = new_markdown_cell("The gap is $L_\\infty - L$, so\n\n$$\\frac{dL}{dt} = K (L_\\infty - L)$$")
    nbformat.write(new_notebook(cells=[cell]), tmp_path / "lesson.ipynb")
    page.goto(render(tmp_path / "site", tmp_path).as_uri())
    assert typeset(page) == 2
