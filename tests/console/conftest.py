import json
import shutil
import subprocess

import pytest

from tests.support.server import COMMAND, ENVIRONMENT, TIMEOUT_S

BROWSERS = ("chromium", "chromium-browser", "google-chrome")


# Not for the session: Playwright's event loop would be in the way of later asyncio tests.
@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        pytest.skip("no Chromium on PATH; on Debian, apt-get install chromium")
    playwright.expect.set_options(timeout=TIMEOUT_S * 1_000)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path)


@pytest.fixture
def visit(browser):
    """`visit(port)` opens the console. An error in it, or a request elsewhere, fails the test."""
    context = browser.new_context(viewport={"width": 1280, "height": 720})
    errors = []

    def open_page(port, fragment="", expected_error=None):
        origin = f"http://127.0.0.1:{port}/"

        def note(message):
            if message.type == "error" and not (expected_error and expected_error in message.text):
                errors.append(message.text)

        page = context.new_page()
        page.on("console", note)
        page.on("pageerror", errors.append)
        page.on("request", lambda each: each.url.startswith(origin) or errors.append(each.url))
        page.goto(origin + fragment)
        return page

    yield open_page
    context.close()
    assert errors == []


@pytest.fixture
def recorded(tmp_path):
    """`recorded(folder)` runs `edgx-sim console` on it, and returns the port."""
    processes = []

    def start(folder):
        ready = tmp_path / "console.json"
        command = [*COMMAND, "console", folder, "--port", "0", "--ready-file", ready]
        process = subprocess.Popen(command, env=ENVIRONMENT, stdout=subprocess.PIPE, text=True)
        processes.append(process)
        announcement = process.stdout.readline()
        port = json.loads(ready.read_text())["ports"]["control"]
        assert f"http://127.0.0.1:{port}/" in announcement
        return port

    yield start
    for process in processes:
        process.terminate()
        process.communicate(timeout=TIMEOUT_S)
        assert process.returncode == 0
