import shutil
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.tools import monitoring

CHROMIUM = (
    shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
)
expect.set_options(timeout=90_000)


@pytest.fixture
def page():
    if not CHROMIUM:
        pytest.skip("Chromium is not installed")
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(
            executable_path=CHROMIUM, args=["--autoplay-policy=document-user-activation-required"]
        ) as browser,
    ):
        opened, errors = browser.new_page(viewport={"width": 1280, "height": 800}), []
        opened.on("pageerror", errors.append)
        yield opened
        assert errors == []


@pytest.fixture
def start(tmp_path):
    with ExitStack() as stack:
        yield lambda *options: stack.enter_context(monitoring(tmp_path, *options))
