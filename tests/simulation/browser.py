"""Pages in a real Chromium, watched for errors and for requests that leave this machine."""

import os
import shutil
from contextlib import contextmanager
from dataclasses import dataclass, field
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import Page, expect, sync_playwright

PATIENCE = 120_000  # ms; only a failure waits this long
_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
_LOCAL_SCHEMES = ("file", "data", "blob", "about")

expect.set_options(timeout=PATIENCE)


def find_chromium():
    path = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, _NAMES)), None)
    if path is None:
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("Chromium is absent: install it, or name it in CHROMIUM")
    return path


@dataclass
class Tab:
    page: Page
    errors: list[str] = field(default_factory=list)
    requests: list[str] = field(default_factory=list)

    @property
    def outside_requests(self):
        parts = map(urlsplit, self.requests)
        return [p.geturl() for p in parts if p.scheme not in _LOCAL_SCHEMES and p.hostname != "127.0.0.1"]

    def marks_by_chart(self):
        """How many lines, bars, dots, boxes and images each chart has really drawn."""
        marks = ".js-line, .js-fill, .point, path.box, .hm image"
        return self.page.locator(".js-plotly-plot").evaluate_all(
            f"charts => charts.map(chart => chart.querySelectorAll('.cartesianlayer :is({marks})').length)"
        )


@contextmanager
def open_tab():
    """No name resolves, so a stray request is recorded but goes nowhere."""
    arguments = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"]
    path = find_chromium()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=arguments, timeout=PATIENCE)
        tab = Tab(browser.new_page(viewport={"width": 1280, "height": 900}))
        tab.page.set_default_timeout(PATIENCE)
        tab.page.on("console", lambda line: tab.errors.append(line.text) if line.type == "error" else None)
        tab.page.on("pageerror", lambda error: tab.errors.append(str(error)))
        tab.page.on("request", lambda request: tab.requests.append(request.url))
        tab.page.on("websocket", lambda socket: tab.requests.append(socket.url))
        try:
            yield tab
        finally:
            browser.close()
