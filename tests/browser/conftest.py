"""Real Jupyter servers on localhost, and a headless Chromium to visit them."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from crabkit.teaching.notebooks import KERNEL

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
# A busy machine is slow to start a kernel, and no test here is judged by the clock.
PATIENCE = 180
JUPYTER_FOLDERS = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
LOCAL_ONLY = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
PANEL = "window.jupyterapp?.shell.currentWidget"
PIXELS = """() => {
    const image = document.querySelector('img.ck-picture'), canvas = document.createElement('canvas');
    if (!image?.complete || !image.naturalWidth) return null;
    [canvas.width, canvas.height] = [image.naturalWidth, image.naturalHeight];
    canvas.getContext('2d').drawImage(image, 0, 0);
    return canvas.toDataURL();
}"""
LAB = [
    "--allow-root",
    "--expose-app-in-browser",
    # JupyterLab would otherwise ask the network for news, updates and extensions.
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]


@pytest.fixture(scope="session")
def browser():
    executable = os.environ.get("CRABKIT_BROWSER") or next(filter(None, map(shutil.which, BROWSERS)), None)
    if executable is None:
        stop = pytest.fail if os.environ.get("CRABKIT_REQUIRE_BROWSER") == "1" else pytest.skip
        stop("Chromium is not on PATH, and CRABKIT_BROWSER does not name it")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=executable, args=[LOCAL_ONLY])
        yield chromium
        chromium.close()


@contextmanager
def serving(arguments, folder):
    """Run a `crabkit` command with settings of its own, and give its address and token."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    token, address = secrets.token_hex(), f"http://127.0.0.1:{port}"
    private = {name: str(folder / name.lower()) for name in JUPYTER_FOLDERS}
    options = ["--no-browser", f"--port={port}", *(["--ip=127.0.0.1", *LAB] if arguments[0] == "lab" else [])]
    settings = folder / "jupyter_config_dir/lab/user-settings/@jupyterlab/apputils-extension"
    settings.mkdir(parents=True)
    (settings / "notification.jupyterlab-settings").write_text('{"fetchNews": "false"}')
    log = folder / "server.log"
    with log.open("w") as file:
        server = subprocess.Popen(
            [sys.executable, "-m", "crabkit", *map(str, arguments), *options],
            env=os.environ | private | {"JUPYTER_TOKEN": token, "CRABKIT_OFFLINE": "1"},
            cwd=folder,
            stdout=file,
            stderr=file,
        )
    try:
        deadline = time.monotonic() + PATIENCE
        while not _listening(port):
            assert server.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.2)
        yield address, token
    finally:
        server.terminate()
        server.wait(PATIENCE)


def _listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Lab:
    """A student at a laptop, with the course open in JupyterLab."""

    def __init__(self, browser, address, token, folder):
        self.address, self.token, self.folder = address, token, folder
        self.page = browser.new_page(viewport={"width": 1280, "height": 800})
        self.page.set_default_timeout(PATIENCE * 1000)

    def open(self, name, *cells):
        """Open a notebook, first making it if its cells are given."""
        if cells:
            notebook = new_notebook(
                cells=[new_code_cell(cell) for cell in cells], metadata={"kernelspec": KERNEL}
            )
            nbformat.write(notebook, self.folder / name)
        self.page.goto(f"{self.address}/lab/tree/{name}?reset&token={self.token}")
        self.page.wait_for_function(f"{PANEL}?.sessionContext?.session?.kernel?.status === 'idle'")

    def rewrite(self, code):
        """Put other code in the first cell, and clear the outputs."""
        self.command("notebook:clear-all-cell-outputs")
        self.page.evaluate(f"code => {PANEL}.model.cells.get(0).sharedModel.setSource(code)", code)

    def command(self, name, **arguments):
        self.page.evaluate(
            "([name, args]) => jupyterapp.commands.execute(name, args).then(() => 0)", [name, arguments]
        )

    def outputs(self):
        """The outputs of all cells, also of those that are scrolled out of view."""
        cells = self.page.evaluate(f"{PANEL}.model.toJSON().cells")
        return [output for cell in cells for output in cell.get("outputs", [])]

    def explorer(self):
        """The first explorer of the notebook, brought into view."""
        cells = self.page.evaluate(f"{PANEL}.model.toJSON().cells")
        index = next(i for i, cell in enumerate(cells) if "widget-view" in str(cell.get("outputs")))
        self.page.evaluate(f"{PANEL}.content.scrollToItem({index})")
        explorer = self.page.locator(".ck-explorer").first
        explorer.locator("img.ck-picture").wait_for()
        self.page.wait_for_function("document.querySelector('img.ck-picture').naturalWidth > 0")
        explorer.scroll_into_view_if_needed()
        return explorer

    @contextmanager
    def new_picture(self):
        """Wait until what is done inside has put other pixels on the page."""
        before = self.page.evaluate(PIXELS)
        yield
        self.page.wait_for_function(
            f"before => ![before, null].includes(({PIXELS})())", arg=before, polling=50
        )

    def close(self):
        self.page.evaluate(f"{PANEL}?.sessionContext?.shutdown()")
        self.page.close()


@pytest.fixture(scope="session")
def serve():
    return serving


@pytest.fixture(scope="module")
def lab_server(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    with serving(["lab"], folder) as (address, token):
        yield address, token, folder / "crabkit-lessons"


@pytest.fixture
def lab(browser, lab_server):
    lab = Lab(browser, *lab_server)
    yield lab
    lab.close()


@pytest.fixture(scope="class")
def one_cell(browser, lab_server):
    """A notebook that a class of tests shares, since opening JupyterLab takes longer than such a test."""
    lab = Lab(browser, *lab_server)
    lab.open("one-cell.ipynb", "pass")
    yield lab
    lab.close()
