"""The web page and /docs in Chromium. Any console error, and any request to another host, fails a test."""

import json
import subprocess

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.samples import seasonal
from tests.servers import program, running

VIEWS = {
    "Forecast": "Admissible",
    "Search": "Error surface",
    "Residuals": "Ljung-Box",
    "Diagnosis": "Methods that suit it",
    "Decomposition": "Remainder",
    "Backtest": "Error by step",
}
expect.set_options(timeout=20_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program("chromium"))


@pytest.fixture
def visit(browser, server):
    faults, contexts = [], []

    def go(url=server.url, path="/", **options):
        contexts.append(browser.new_context(permissions=["clipboard-read", "clipboard-write"], **options))
        page = contexts[-1].new_page()
        page.on("pageerror", faults.append)
        page.on(
            "console",
            lambda message: (
                message.type == "error" and "status of 4" not in message.text and faults.append(message.text)
            ),
        )
        page.on(
            "request", lambda request: request.url.startswith((url, "data:", "blob:")) or faults.append(request.url)
        )
        page.goto(url + path)
        return page

    yield go
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def page(visit):
    opened = visit()
    expect(opened.locator("#view canvas")).to_be_visible()
    return opened


def upload(page, text):
    page.set_input_files("#file", {"name": "data.csv", "mimeType": "text/csv", "buffer": text.encode()})


@pytest.mark.parametrize(("width", "scheme"), [(1360, "light"), (360, "dark")])
def test_every_view_fits_the_screen(visit, width, scheme):
    page = visit(viewport={"width": width, "height": 800}, color_scheme=scheme)
    expect(page.locator(".u-legend")).to_contain_text("Outlier")
    page.select_option("#method", "holt-winters")
    for title, phrase in VIEWS.items():
        page.get_by_role("tab", name=title).click()
        expect(page.locator("#output")).to_contain_text(phrase)
        assert page.evaluate("() => document.documentElement.scrollWidth") <= width


def test_every_method_draws(page, server):
    upload(page, "v\n" + "\n".join(f"{value * 0.95**t:.3f}" for t, value in enumerate(seasonal(1))))
    expect(page.locator("#reading")).to_contain_text("60 rows")
    page.fill("#main-options-period", "12")
    for method in server.client.get("/v1/methods").json()["methods"]:
        with page.expect_response(f"**{method['path']}") as answer:
            page.select_option("#method", method["name"])
        assert answer.value.ok, answer.value.text()


def test_a_slider_redraws_by_keyboard(page):
    page.select_option("#method", "ses")
    page.get_by_role("slider").press("End")
    last = page.input_value("#paste").split()[-1]
    expect(page.locator("#details")).to_contain_text(f"2025-01-01{int(last):,}")


def test_a_heat_map_cell_is_applied(page):
    page.select_option("#method", "holt")
    page.get_by_role("tab", name="Forecast").press("ArrowRight")
    page.locator(".heat").click(position={"x": 62, "y": 4})
    expect(page.locator("#params-alpha")).to_have_value("0.05")
    expect(page.locator("#params-beta")).to_have_value("0.95")
    page.get_by_role("tab", name="Search").click()
    page.fill("#view-options-holdout", "6")
    expect(page.get_by_role("group", name="Fit error against holdout error").locator("canvas")).to_be_visible()


def test_errors_stand_beside_their_cause(page):
    page.fill("#main-options-horizon", "0")
    expect(page.locator("#main-options-horizon-error")).to_contain_text("greater than or equal to 1")
    page.fill("#main-options-horizon", "1")
    page.fill("#paste", "d\tv\n01/02/2024\t1\n01/03/2024\t2\n")
    expect(page.locator("#read-options-date_order-error")).to_contain_text("Row 2")
    page.select_option("#read-options-date_order", "day_first")
    expect(page.locator("#details")).to_contain_text("2024-04-01")


def test_names_stay_text_in_the_page_and_its_download(page):
    upload(page, "month,<img src=x onerror=alert(1)>,=1+1\n2024-01,1,5\n2024-02,2,5\n")
    expect(page.locator("#reading")).to_contain_text("<img src=x")
    page.select_option("#series", label="=1+1")
    with page.expect_download() as download:
        page.click("#download")
    assert download.value.path().read_text().splitlines()[1].startswith('"\'=1+1",2024-03-01,5,')
    assert page.locator("main img").count() == 0


def test_the_copied_command_runs(page):
    page.click("#copy")
    expect(page.locator("#status")).to_contain_text("copied")
    program("curl")
    run = subprocess.run(
        ["sh", "-c", page.evaluate("() => navigator.clipboard.readText()")], capture_output=True, check=True
    )
    assert len(json.loads(run.stdout)["forecast"]["values"]) == 12


def test_a_long_series(page):
    upload(page, "v\n" + "\n".join(f"{value:.2f}" for value in seasonal(1, 100_000, 24)))
    expect(page.locator("#details")).to_contain_text("With 100000 values")
    page.locator(".u-over").dblclick()
    page.locator(".u-over").hover(position={"x": 2, "y": 50})
    assert float(page.locator(".u-value").first.inner_text().replace(",", "")) < 1000


def test_it_asks_for_the_key(visit):
    with running(api_keys="secret") as server:
        page = visit(server.url)
        for key, outcome in (("wrong", "#key-error:not(:empty)"), ("secret", "#view canvas")):
            page.fill("#key", key)
            page.keyboard.press("Enter")
            expect(page.locator(outcome)).to_be_visible()


def test_the_reference_works_offline(visit):
    page = visit(path="/docs")
    page.get_by_text("Forecast automatically").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text('"method": "auto"')
