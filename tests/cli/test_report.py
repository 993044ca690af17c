"""The browser tests need Chromium on PATH, so CI runs them apart from `make test`."""

import html
import re
import shutil

import pytest

from support import CANCER, succeeds

HOSTILE = "</script><img src=x onerror=\"document.title='broken'\">"


def reported(folder, *arguments):
    succeeds(*arguments, "-o", folder)
    assert succeeds("report", folder).strip() == str(folder / "report.html")
    return folder / "report.html"


def test_the_page_states_the_design_and_needs_nothing_else(tmp_path):
    page = reported(tmp_path, "compile", CANCER / "model.json", "--features", "uint8").read_text()
    text = " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())
    assert "175 rows, 175 in use" in text and "worst error of a score" in text and "clocks of latency" in text
    assert (
        "binary inputs cannot 91, this design 91 ternary inputs 119 " in text
        and " 67 reject inputs 119 " in text
    )
    assert not re.search(r"https?:|src=|href=", page)
    succeeds("program", tmp_path, CANCER / "model.json")
    assert not (tmp_path / "report.html").exists()  # it would show the old image


@pytest.fixture
def browser():
    from playwright.sync_api import sync_playwright

    path = shutil.which("chromium") or shutil.which("chromium-browser")
    assert path, "install chromium"
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(
            executable_path=path, args=["--disable-background-networking"]
        ).new_page()
        problems = []
        page.on("pageerror", lambda error: problems.append(error))
        page.on("request", lambda request: request.url.startswith("file:") or problems.append(request.url))
        yield page
        assert problems == []


def colour_at(page, x, y):
    return page.evaluate(
        f"[...document.querySelector('canvas').getContext('2d').getImageData({x}, {y}, 1, 1).data]"
    )


@pytest.mark.long
def test_four_colours_in_a_browser(browser, tmp_path):
    words = tmp_path / "words.txt"
    words.write_text("01*r\n-\n")
    options = ["--rows", 2, "--cells", 4, "--states", "reject", "--words", words]
    browser.goto(reported(tmp_path / "core", "core", *options).as_uri())
    assert [colour_at(browser, 58 + 20 * cell, 32)[:3] for cell in range(4)] == [
        [0x00, 0x72, 0xB2], [0xE6, 0x9F, 0x00], [0xE3, 0xE7, 0xED], [0x1C, 0x24, 0x30],
    ]  # fmt: skip
    browser.hover("canvas", position={"x": 118, "y": 32})
    assert browser.inner_text("#hover") == "Row 0, cell 3 of word: reject"
    browser.hover("canvas", position={"x": 58, "y": 52})
    assert browser.inner_text("#hover") == "Row 1 is empty."


@pytest.mark.long
def test_thousands_of_rows_and_hostile_names_in_a_browser(browser, tmp_path):
    quoted = '"' + HOSTILE.replace('"', '""')
    rules = tmp_path / "rules.csv"
    rules.write_text(f'{quoted}:u16",action\n' + "".join(f'{k},{quoted}"\n' for k in range(5000)))
    browser.goto(reported(tmp_path / "rules", "compile", rules).as_uri())
    browser.evaluate("document.getElementById('view').scrollTop = 1e9")
    box = browser.locator("#view").bounding_box()
    browser.locator("#view").hover(position={"x": 55, "y": box["height"] - 8})
    assert browser.inner_text("#hover") == f"Row 4999 (rule 5000, gives {HOSTILE}), cell 0 of {HOSTILE}: 1"
    assert browser.locator("canvas").bounding_box()["height"] <= 560
    assert browser.locator("img").count() == 0 and browser.title() == "tcam: tcamgen report"


def test_an_index_is_drawn_with_how_full_it_is(tmp_path):
    words = tmp_path / "words"
    words.write_text("".join(f"{k:#x}\n" for k in range(96)))
    options = ["--rows", 200, "--cells", 12, "--states", "binary", "--storage", "indexed", "--words", words]
    page = reported(tmp_path, "core", *options).read_text()
    assert page.count("<svg") == 4 and page.count("<g>") == 12 and "keys: 96 of 384 (25%)" in page


@pytest.mark.parametrize("storage", ["lutram", "indexed"])
def test_rules_are_listed_with_their_warnings(storage, tmp_path):
    rules = "a:ipv4,b:i8,action\n10.0.0.0/8,-5..9,<b>\n10.1.0.0/16,3,x\n*,>127,x\n1.2.3.4,0x01/0x05,y\n"
    path = tmp_path / "rules.csv"
    path.write_text(rules)
    page = reported(tmp_path, "compile", path, "--storage", storage).read_text()
    text = " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())
    assert "Rule 2 is hidden by rule 1. Rule 3 can never match." in text
    assert " 10.0.0.0/8 -5..9 <b> 2 " in text and " 1.2.3.4 0x1/0x5 y " in text
