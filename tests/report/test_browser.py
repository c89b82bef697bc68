"""Each kind of report, opened in headless Chromium."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        stop = pytest.fail if os.environ.get("J40COMPILE_REQUIRE_TOOLS") else pytest.skip
        stop("chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.mark.parametrize("kind", ["plan", "comparison", "sweep"])
def test_a_report_opens_with_no_error_and_no_request(browser, request, kind):
    address = (request.getfixturevalue(f"{kind}_folder") / "report.html").as_uri()
    page, requests, complaints = browser.new_page(viewport={"width": 700, "height": 900}), [], []
    page.on("request", lambda each: requests.append(each.url))
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda each: complaints.append(str(each)))
    page.goto(address)

    assert page.locator("h1").inner_text().startswith("Synthetic <script>")
    assert page.locator("h2").first.inner_text() == "The answer"
    boxes = [chart.bounding_box() for chart in page.locator("figure svg").all()]
    assert len(boxes) >= 4
    assert all(box["width"] > 600 and box["height"] > 100 for box in boxes)
    # About a printed page's width, where nothing can be scrolled to.
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") <= 700
    assert (requests, complaints) == ([address], [])
