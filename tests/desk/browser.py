"""Real Chromium, used as someone without a mouse uses it."""

import contextlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

_FLAGS = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
LAPTOP, PHONE = {"width": 1200, "height": 760}, {"width": 360, "height": 740}


def need_chromium():
    pytest.importorskip("playwright", reason="Playwright is absent (pip install playwright)")
    if not shutil.which("chromium"):
        pytest.skip("chromium is not on PATH (apt-get install chromium)")


@contextlib.contextmanager
def running(*arguments):
    """A command that serves a desk, and the link that it prints."""
    command = [sys.executable, "-m", "cfdp", *map(str, arguments), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, next(line.split()[-1] for line in process.stdout if "http:" in line)
        finally:
            process.terminate()


@contextlib.contextmanager
def visiting():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        path = shutil.which("chromium")
        with playwright.chromium.launch(executable_path=path, args=_FLAGS.split()) as browser:
            yield Visitor(browser.new_page(viewport=LAPTOP))


class Visitor:
    def __init__(self, page):
        self.page, self.requests, self.complaints = page, [], []
        page.set_default_timeout(120_000)
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("pageerror", lambda error: self.complaints.append(str(error)))
        page.on("dialog", lambda dialog: (self.complaints.append("a script ran"), dialog.dismiss()))
        page.on("console", lambda m: "Policy" in m.text and self.complaints.append(m.text))

    def tab_to(self, words):
        label = "(e => e === document.body ? '' : (e.labels?.[0] ?? e).textContent)"
        for _ in range(60):
            if words in self.page.evaluate(f"{label}(document.activeElement)"):
                return
            self.page.keyboard.press("Tab")
        raise AssertionError(f"the keyboard does not reach {words}")

    def press(self, words, key="Enter"):
        self.tab_to(words)
        self.page.keyboard.press(key)

    def type(self, words, text):
        self.tab_to(words)
        self.page.keyboard.type(text)

    def choose(self, words, path):
        with self.page.expect_file_chooser() as chooser:
            self.press(words, "Space")
        chooser.value.set_files(path)

    def pick(self, words, option):
        self.page.get_by_label(words).select_option(label=option)

    def download(self, words):
        with self.page.expect_download() as download:
            self.press(words)
        return Path(download.value.path())

    def sees(self, heading, name):
        """Wait for a page, and return its text. It must fit a phone, and hold no user's markup.

        With CFDP_PICTURES=DIR, it is saved there as a picture at both widths.
        """
        page = self.page
        page.locator("h1", has_text=heading).wait_for()
        page.wait_for_load_state()
        assert not page.locator("[onerror], body script").count()
        for size in (PHONE, LAPTOP):
            page.set_viewport_size(size)
            if folder := os.environ.get("CFDP_PICTURES"):
                page.screenshot(path=f"{folder}/{name}-{size['width']}.png", full_page=True)
            assert page.evaluate("document.documentElement.scrollWidth") <= size["width"], name
        return page.inner_text("body")
