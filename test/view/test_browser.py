"""The report in headless Chromium."""

import os
import shutil
from importlib.util import find_spec

import numpy as np
import pytest
from support import street
from support.street import CAUTION, CLEAR, START, WARNING, person

from pedsafe_ros.runtime.convert.images import image_to_message
from pedsafe_ros.runtime.messages import Record, header, new
from pedsafe_ros.view import palette

MARKUP = '</script></td><img src=x onerror="document.title=1"><b>$name &amp; "ü"</b><!--'


@pytest.fixture(scope="module")
def browser():
    chromium = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if not (chromium and find_spec("playwright")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Chromium and playwright")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium, args=["--disable-background-networking"]
        )


@pytest.fixture
def open_page(browser, report):
    """Opens the report of some records. No script may fail, and nothing else may be loaded."""
    page, faults = browser.new_page(offline=True), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda m: m.type != "error" or faults.append(m.text))
    page.on("request", lambda r: "report.html" in r.url or faults.append(r.url))

    def load(records, link=""):
        page.goto(report(records).path.as_uri() + link)
        page.wait_for_selector("[data-ready]")
        return page

    yield load
    page.close()
    assert faults == []


def drive():
    """Six seconds past a standing person, with a caution from 2 s and a warning from 3 to 4 s."""
    records = []
    for tick in range(61):
        t, level = tick / 10, {2: CAUTION, 3: WARNING}.get(tick // 10, CLEAR)
        records += [
            street.ego(t, x=5 * t, speed=5),
            street.tracks(t, [person(4, 29, -6)]),
            street.warning(t + 0.01, level, who=4 * (level > CLEAR), reason=f"reason {level}"),
        ]
    image = image_to_message(np.zeros((30, 40, 3), np.uint8), header(START + 3))
    return [*records, Record(START + 3, "annotated_image", image)]


def shown(page):
    return page.inner_text("#clock"), page.inner_text("#level")


def map_pixel(page, right, down):
    """The colour so many metres from the middle of the view, which spans 46 m."""
    script = """([right, down]) => {
        const map = document.getElementById("map"), scale = Math.min(map.width, map.height) / 46;
        const [x, y] = [map.width / 2 + right * scale, map.height / 2 + down * scale];
        return [...map.getContext("2d").getImageData(x, y, 1, 1).data];
    }"""
    return tuple(page.evaluate(script, [right, down])[:3])


def test_it_opens_at_the_warning_and_draws_the_person_in_place(open_page):
    page = open_page(drive())
    assert shown(page) == ("3.0 s", "WARNING")
    assert page.inner_text("#people tbody").split() == ["4", "camera", "15", "m"]
    assert page.evaluate("document.querySelector('#camera img').naturalWidth") == 40
    assert map_pixel(page, 0, 6) == palette.RED[:3]  # the view's middle is 14 m ahead of x = 15
    page.get_by_label("people", exact=True).uncheck()
    assert map_pixel(page, 0, 6) != palette.RED[:3]
    assert "vehicle 5" in page.locator("figure", has_text="Speed").inner_text()


def test_the_controls_move_in_time(open_page):
    page = open_page(drive(), "#t=0.6")
    assert shown(page) == ("0.6 s", "CLEAR") and page.is_hidden("#camera")
    page.click("#next")
    assert shown(page) == ("2.0 s", "CAUTION")
    page.click("#episodes tr:has-text('WARNING') button")
    assert shown(page) == ("3.0 s", "WARNING") and page.is_disabled("#next")
    page.click("#previous")
    page.keyboard.press("ArrowRight")
    assert shown(page) == ("2.1 s", "CAUTION")
    page.fill("#slider", "5.6")
    assert shown(page) == ("5.6 s", "CLEAR") and page.is_hidden("#camera")
    page.click("#play")
    page.wait_for_selector("#clock:text('6.0 s')")
    page.wait_for_selector("#play:text('Play')")


def test_text_from_a_bag_stays_text(open_page):
    status = new("diagnostic_msgs/DiagnosticStatus", level=2, name=MARKUP, message=MARKUP[:40])
    diagnostics = new("diagnostic_msgs/DiagnosticArray", status=[status])
    people = [person(1, 0, 0, beacon=MARKUP)]
    page = open_page(
        [
            street.tracks(0, people, "truth/pedestrians"),
            street.tracks(0.05, people),
            street.warning(0.1, WARNING, who=1, reason=MARKUP),
            Record(START + 0.2, "/diagnostics", diagnostics),
            street.ego(0.3, topic=MARKUP),
        ]
    )
    for place in ("#reason", "#episodes", "#persons", "#nodes", "#topics"):
        assert MARKUP in page.inner_text(place)
    assert page.locator("b, img[onerror]").count() == 0
    assert page.title().endswith("pedsafe_ros report")


def test_missing_warnings_are_shown_as_unknown(open_page):
    page = open_page([street.ego(0)])
    assert shown(page) == ("0.0 s", "UNKNOWN")
    assert "no warnings, so the level is unknown" in page.inner_text("body")


@pytest.mark.parametrize("records", [[], [Record(START, "other", new("std_msgs/Bool"))]])
def test_a_bag_without_results_says_so(open_page, records):
    page = open_page(records)
    assert "none of the graph's results" in page.inner_text("body")
    assert page.is_hidden("#map") and page.is_hidden("#slider")


def test_the_legend_has_what_is_drawn_and_nothing_else(open_page):
    page = open_page(drive())

    def keys():
        return page.locator("#legend span").all_inner_texts()

    people = ["person in sight", "person at caution", "person at warning"]
    assert [key for key in keys() if key.startswith("person")] == people
    assert "its route" in keys() and not {"the truth", "crosswalk", "wall"} & set(keys())
    page.get_by_label("people", exact=True).uncheck()
    assert not set(people) & set(keys())


def test_each_alert_has_its_own_pictures(open_page):
    page = open_page(
        [r._replace(time=r.time + 0.02 * (r.topic == "annotated_image")) for r in drive()]
    )
    page.wait_for_selector("#episodes tr:has-text('WARNING') img")
    assert page.locator("#episodes canvas").count() == 2
    assert page.locator("#episodes tr:has-text('CAUTION') img").count() == 0


def test_a_route_shows_without_people(open_page):
    page = open_page([street.ego(t, x=10 * t) for t in np.arange(0, 20, 0.5)], "#t=1")
    assert min(max(map_pixel(page, 0, down) for down in (-0.05, 0, 0.05))) > 150
