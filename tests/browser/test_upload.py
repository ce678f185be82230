"""A biologist uploads files of their own."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser

LOGGER = "Datum;Wassertemperatur (°C)\n" + "".join(
    f"{day}.06.2022;{day / 2 + 10:.1f}\n" for day in range(1, 31)
)
CRABS = "age_months,width_cm\n3,4.1\n6,6.9\n9,9.3\n12,11.1\n18,14.3\n24,16.2\n"


def test_uploaded_files_are_read_fitted_and_saved(lab):
    lab.open("own-data.ipynb", 'import crabkit as ck\nck.explore("upload")')
    lab.command("notebook:run-all-cells")
    explorer = lab.explorer()
    words = explorer.locator(".ck-words")
    expect(words).to_contain_text("synthetic_logger.csv", timeout=180_000)

    files = [
        ("teich &amp;.csv", LOGGER.replace(".0\n", ",0\n").replace(".5\n", ",5\n")),
        ("crabs.csv", CRABS),
    ]
    for index, (name, text) in enumerate(files):
        with lab.new_picture():
            with lab.page.expect_file_chooser() as chooser:
                explorer.locator(".widget-upload").nth(index).click()
            chooser.value.set_files({"name": name, "mimeType": "text/csv", "buffer": text.encode("cp1252")})
    expect(words).to_contain_text("teich &amp;.csv: 30 days, 01 Jun 2022 to 30 Jun 2022, 10.5 to 25.0 °C")
    expect(words).to_contain_text("6 crabs; age is 'age_months', in months; width is 'width_cm', in cm")
    expect(words).to_contain_text("crabs of 41 mm")

    explorer.get_by_role("button", name="Save").click()
    expect(words).to_contain_text("Saved cohort.nc", timeout=180_000)
    assert (lab.folder / "results-1" / "cohort.nc").exists()
    assert (lab.folder / "uploads" / "crabs.csv").read_text() == CRABS
