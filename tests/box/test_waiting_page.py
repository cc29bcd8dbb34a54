import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from edge.box import screen

PAGE = Path(__file__).parents[2] / "box/system/opt/eeg-edge/waiting.html"


def test_it_shows_a_mistake_as_text_and_follows_only_a_fresh_address(tmp_path, monkeypatch):
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    for folder in ("opt/eeg-edge", "run/eeg-edge"):
        (tmp_path / folder).mkdir(parents=True)
    waiting, monitor = Path(shutil.copy(PAGE, tmp_path / "opt/eeg-edge")), tmp_path / "page.html"
    monitor.write_text("<h1>Monitoring</h1>")
    monkeypatch.setenv("RUNTIME_DIRECTORY", str(tmp_path / "run/eeg-edge"))
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.goto(waiting.as_uri())
        mistake = 'no setting "<b>x</b>"); //'
        screen.show_mistake(mistake)
        expect(page.locator("#cause")).to_have_text(mistake, timeout=30_000)

        page.evaluate("url => show({url, unix_s: Date.now() / 1000 - 60})", monitor.as_uri())
        page.wait_for_timeout(300)
        assert page.url == waiting.as_uri()

        for _ in range(100):
            screen.show_page(monitor.as_uri())
            page.wait_for_timeout(300)
            if page.url == monitor.as_uri():
                break
        assert page.inner_text("h1") == "Monitoring"
