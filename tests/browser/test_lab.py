"""The course as a student meets it: `crabkit lab`, JupyterLab, a mouse and a keyboard."""

import pytest
from playwright.sync_api import expect

import crabkit as ck
from crabkit.explorers.explore import topic_names

pytestmark = pytest.mark.browser
expect.set_options(timeout=180_000)


def run_all(lab):
    lab.command("notebook:run-all-cells")
    faults = [
        each for each in lab.outputs() if each["output_type"] == "error" or each.get("name") == "stderr"
    ]
    assert not faults


def test_the_lab_opens_on_the_first_lesson(lab):
    lab.page.goto(f"{lab.address}/?token={lab.token}")
    expect(lab.page.get_by_role("heading", name="Start here").first).to_be_visible()


def test_a_lesson_shows_its_diagram_opens_a_fold_and_leads_to_the_glossary(lab):
    lab.open("00-start-here.ipynb")
    diagram = lab.page.get_by_alt_text("A blue crab from above")
    expect(diagram).to_have_js_property("naturalWidth", 1200)

    lab.page.evaluate("jupyterapp.shell.currentWidget.content.scrollToItem(4)")
    note = lab.page.locator("details", has_text="Python: calls")
    expect(note.locator("p").first).to_be_hidden()
    note.locator("summary").click()
    expect(note.locator("p").first).to_be_visible()

    lab.page.get_by_role("link", name="standard deviation").click()
    expect(lab.page.get_by_role("heading", name="standard deviation")).to_be_in_viewport(timeout=20_000)
    lab.command("application:close")


def test_lesson_01_runs_and_a_slider_changes_the_picture(lab):
    lab.open("01-molts-and-degree-days.ipynb")
    run_all(lab)
    assert sum("Your turn" in str(output) for output in lab.outputs()) == 7
    explorer = lab.explorer()
    readout = explorer.locator(".ck-readout")
    opening = readout.inner_text()

    # The browser's slider must leave the published value alone.
    explorer.get_by_text("Show the code").click()
    expect(explorer.locator(".ck-code")).to_contain_text("growth_per_molt=1.195,")

    handle = explorer.locator(".widget-slider", has_text="Warming").get_by_role("slider")
    handle.hover()
    box = handle.bounding_box()
    with lab.new_picture():
        lab.page.mouse.down()
        lab.page.mouse.move(box["x"] + 50, box["y"] + box["height"] / 2, steps=3)
        lab.page.mouse.up()
    expect(readout).not_to_have_text(opening)
    expect(explorer.locator(".ck-code")).to_contain_text("1996) + ")

    explorer.get_by_role("button", name="Reset").click()
    expect(readout).to_have_text(opening)


class TestEachExplorer:
    @pytest.mark.parametrize("name", topic_names())
    def test_fits_and_responds(self, one_cell, name):
        lab = one_cell
        lab.rewrite(f"import crabkit as ck\nck.explore({name!r})")
        expect(lab.page.locator(".ck-explorer")).to_have_count(0)
        run_all(lab)
        explorer = lab.explorer()
        assert explorer.evaluate("box => box.scrollWidth <= box.clientWidth"), "it scrolls sideways"
        picture = explorer.locator("img.ck-picture").bounding_box()
        assert picture["y"] + picture["height"] - explorer.bounding_box()["y"] < 660, (
            "it is too tall for a laptop"
        )
        opening = explorer.locator(".ck-readout").inner_text()

        with lab.new_picture():
            explorer.get_by_role("button", name="Pin").click()
        expect(explorer.locator(".ck-pinned")).to_contain_text(opening)

        explorer.get_by_text("Show the code").click()
        expect(explorer.locator(".ck-code")).to_contain_text("result = ")
        expect(explorer.locator(".ck-code")).to_be_in_viewport(ratio=1)
        before = explorer.locator(".ck-code").text_content()
        with lab.new_picture():
            for slider in explorer.locator(".noUi-target:not([disabled]) [role=slider]:visible").all()[:3]:
                at_top = slider.get_attribute("aria-valuenow") == slider.get_attribute("aria-valuemax")
                slider.press("PageDown" if at_top else "PageUp")
            presets = explorer.locator(".ck-bar select")
            if not explorer.locator("[role=slider]:visible").count():
                presets.select_option(index=presets.locator("option").count() - 1)

        explorer.get_by_role("button", name="Reset").click()
        expect(explorer.locator(".ck-pinned")).to_have_count(0)
        expect(explorer.locator(".ck-readout")).to_have_text(opening)
        expect(explorer.locator(".ck-code")).to_have_text(before)
        expect(explorer.locator(".ck-error")).to_have_count(0)


def test_a_slow_slider_stays_smooth_and_the_picture_ends_on_its_last_value(lab):
    lab.open("slow.ipynb", 'import crabkit as ck\nck.explore("whole_life")')
    run_all(lab)
    explorer = lab.explorer()
    slider = explorer.locator(".widget-slider", has_text="Warming")
    handle = slider.get_by_role("slider")
    watch = """(element, name) => {
        window[name] = [];
        const note = () => window[name].push(element.getAttribute(name));
        new MutationObserver(note).observe(element, {attributeFilter: [name]});
    }"""
    handle.evaluate(watch, "aria-valuenow")
    explorer.locator("img.ck-picture").evaluate(watch, "src")
    # Twenty steps in one go, which is quicker than any kernel can follow.
    handle.evaluate("""handle => {
        for (let step = 0; step < 20; step++)
            handle.dispatchEvent(new KeyboardEvent('keydown', {key: 'ArrowRight', bubbles: true}));
    }""")
    twin = ck.explore("whole_life", warming=5)
    expect(explorer.locator(".ck-readout")).to_have_text(twin.readout)
    # A round trip to the kernel, which any backlog or stray echo would precede.
    explorer.get_by_text("Show the code").click()
    expect(explorer.locator(".ck-code")).to_contain_text(":] + 5")
    places = [float(place) for place in lab.page.evaluate("window['aria-valuenow']")]
    assert places == sorted(places), "the handle jumped back"
    assert places[-1] == 5
    pictures = lab.page.evaluate("window.src")
    assert len(pictures) < 10, "the kernel worked through a backlog"
    assert pictures[-1] == bytes(twin._page.image.value).decode()


def test_one_preset_after_another_ends_on_its_own_values(lab):
    lab.open("presets.ipynb", 'import crabkit as ck\nck.explore("modes")')
    run_all(lab)
    explorer, twin = lab.explorer(), ck.explore("modes")
    explorer.get_by_text("Show the code").click()
    for name in reversed(twin.presets):
        twin.preset(name)
        explorer.locator(".ck-bar select").select_option(label=name)
        expect(explorer.locator(".ck-readout")).to_have_text(twin.readout)
        # A round trip to the kernel, which any stray echo of a slider would precede.
        for button, pinned in [("Pin", 1), ("Unpin", 0)]:
            explorer.get_by_role("button", name=button).click()
            expect(explorer.locator(".ck-pinned")).to_have_count(pinned)
        assert twin.code in explorer.locator(".ck-code").text_content()


def test_a_fit_beyond_a_sliders_end_is_not_clipped(lab):
    lab.open("fit.ipynb", 'import crabkit as ck\nck.explore("increments", split=35)')
    run_all(lab)
    explorer = lab.explorer()
    best = ck.explore("increments", split=35)
    best.set(**best._topic.actions()["Fit a and b"](best._run))
    assert not 0 <= best.values["a"] <= 20
    explorer.get_by_role("button", name="Fit a and b").click()
    for button, pinned in [("Pin", 1), ("Unpin", 0)]:  # round trips, which any echo of the slider precedes
        explorer.get_by_role("button", name=button).click()
        expect(explorer.locator(".ck-pinned")).to_have_count(pinned)
    assert explorer.locator(".ck-readout").inner_text() == best.readout


def test_a_hint_is_one_click_away_and_the_solution_two(lab):
    lab.open("check.ipynb", 'import crabkit as ck\nck.check("01.3", 16)')
    run_all(lab)
    check = lab.page.locator(".jp-OutputArea-output", has_text="Not yet")
    expect(check).to_contain_text("Only the part above")
    hint, solution = check.get_by_text("The pool must pass"), check.locator("pre")
    expect(hint).to_be_hidden()
    check.get_by_text("Hint", exact=True).click()
    expect(hint).to_be_visible()
    expect(solution).to_be_hidden()
    check.get_by_text("Solution", exact=True).click()
    expect(solution).to_be_visible()


def test_the_app_shows_an_explorer_and_no_code(browser, serve, tmp_path):
    pytest.importorskip("voila")
    with serve(["app", "molt_process"], tmp_path) as (address, _), browser.new_page() as page:
        page.goto(address, timeout=180_000)
        readout = page.locator(".ck-readout")
        expect(readout).to_contain_text("1996")
        page.locator(".ck-bar select").select_option(label="The paper's warm year")
        expect(readout).to_contain_text("1998")
        page.wait_for_function("document.querySelector('img.ck-picture').naturalWidth == 900")
        assert "import" not in page.locator("body").inner_text()
