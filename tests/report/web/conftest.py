"""A real Chromium. Without one its tests skip, unless PMUPLAN_BROWSER names it."""

import os
import shutil
from pathlib import Path

import pytest

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture(scope="module")
def browser():
    executable = os.environ.get("PMUPLAN_BROWSER")
    if not executable:
        pytest.importorskip("playwright")
        executable = shutil.which("chromium") or pytest.skip("needs Chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=QUIET)


@pytest.fixture
def screen():
    """A test may ask for another, by this name."""
    return {"viewport": {"width": 1400, "height": 1400}}


@pytest.fixture
def show(browser, screen, cli, write):
    """Runs a command and opens its page, which must log nothing and ask for nothing."""
    page, complaints = browser.new_page(**screen), []
    page.set_default_timeout(10_000)

    def open_page(command, *arguments, code=0):
        document = cli.json(command, *arguments, "-o", "page.html", code=code)
        address = Path("page.html").resolve().as_uri()
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on("request", lambda request: request.url == address or complaints.append(request.url))
        page.goto(address)
        return page, document

    yield open_page
    page.close()
    assert complaints == []
