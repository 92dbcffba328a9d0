"""The real command, in real Chromium."""

import shutil
import time
from contextlib import ExitStack

import httpx2
import mne
import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.tools import monitoring
from comascope import read_recording, replay
from comascope.recordings import headbox_files
from tests.support import RATE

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


def test_three_steps_a_lost_electrode_its_silence_a_note_and_a_lost_host(page, start):
    process, address = start("--speed=5", "--impedance=T3=35", "--fault=T4-off@60")
    page.goto(address)
    expect(page.locator("footer")).to_contain_text("never delay one")
    page.locator("#apply-form [name=bed]").fill("<b>7</b>")
    page.get_by_text("New patient").click()
    expect(page.locator("#check-head .electrode.poor")).to_have_text("T3 ✕ Poor 35 kΩ")
    expect(page.locator("#check-advice")).to_contain_text("add gel")
    page.get_by_text("Start anyway").click()
    expect(page.locator("#headline")).to_have_text("Continuous brain activity")
    expect(page.locator("#about")).to_have_text("Bed <b>7</b>")

    expect(page.locator("#alarms")).to_contain_text("TECHNICAL: Electrode off: T4")
    page.get_by_text("Silence 2 min").click()
    expect(page.locator("#muted")).to_contain_text("silenced for 1:")
    page.get_by_text("Acknowledge", exact=True).click()
    expect(page.locator("#alarms")).to_contain_text("Acknowledged")

    def worsen(route):
        state = route.fetch().json()
        state["patient"]["alarms"]["standing"][0] |= {"title": "Worse", "acknowledged": False}
        route.fulfill(json=state)

    page.get_by_role("button", name="Settings").click()
    expect(page.locator("#settings-dialog")).to_be_visible()
    page.route("**/api/state*", worsen)
    expect(page.locator("#settings-dialog")).to_be_hidden()  # it must not hide the alarm
    page.unroute_all(behavior="wait")
    expect(page.locator("#alarms")).to_contain_text("Electrode off: T4")

    def crowd(route):
        state = route.fetch().json()
        alarms = state["patient"]["alarms"]
        alarms["standing"] = [alarms["standing"][0] | {"acknowledged": False}] * 4
        state["patient"]["indicator"]["detail"] = "A long reason for review. " * 6
        route.fulfill(json=state)

    page.route("**/api/state*", crowd)
    expect(page.locator("#alarms .banner")).to_have_count(4)
    assert page.locator("#indicator").evaluate("box => box.scrollHeight <= box.clientHeight")
    expect(page.locator("nav")).to_be_in_viewport(ratio=1)
    page.unroute_all(behavior="wait")
    expect(page.locator("#alarms .banner")).to_have_count(1)

    page.get_by_role("button", name="Note").click()
    page.locator("textarea").fill("<img src=x onerror=throw(1)>")
    with page.expect_response("**/api/trends*"):
        page.get_by_role("button", name="Save").click()
    page.wait_for_timeout(200)
    page.locator("#trends").click(position={"x": 1195, "y": 60})
    expect(page.locator("#eeg-title")).to_contain_text("<img src=x")

    process.kill()
    expect(page.locator("#host-lost")).to_be_visible()
    expect(page.locator("#headline")).to_have_text("No current reading")


def test_a_change_for_the_worse_sounds_on_an_upright_tablet(page, start):
    page.set_viewport_size({"width": 800, "height": 1280})
    page.add_init_script(
        # Playwright's own scripts count as a gesture, so the browser's refusal is staged.
        """window.tones = []; let allowed = false;
        addEventListener("pointerdown", () => (allowed = true));
        const get = () => (allowed ? "running" : "suspended");
        Object.defineProperty(AudioContext.prototype, "state", { get });
        OscillatorNode.prototype.start = function () { tones.push(this.frequency.value); };
        OscillatorNode.prototype.stop = () => {};"""
    )
    page.goto(start("--speed=100", "--start")[1])
    expect(page.locator("#sound-blocked")).to_be_visible()
    expect(page.locator("#alarms")).to_contain_text("ACT: The EEG has changed for the worse")
    page.locator("#sound-blocked").click()
    expect(page.locator("#sound-blocked")).to_be_hidden()
    assert 660 in page.evaluate("tones")
    assert page.evaluate("document.documentElement.scrollHeight <= innerHeight")


def test_a_kill_loses_under_two_seconds_and_the_file_opens(start, tmp_path):
    process, address = start("--speed=10", "--start")
    while (
        shown := httpx2.get(f"{address}api/state", trust_env=False).json()["patient"]["live"]["end"]
    ) < 25 * RATE:
        time.sleep(0.05)
    process.kill()
    process.wait()
    (path,) = tmp_path.rglob(headbox_files.PATTERN)
    assert read_recording(path).duration_s >= shown / RATE - 2
    assert mne.io.read_raw_bdf(path, verbose="error").n_times >= shown - 2 * RATE
    assert replay(path.parent).background.pattern == "continuous"
