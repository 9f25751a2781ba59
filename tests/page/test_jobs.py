"""Whole jobs of a planner and a student."""

import io
import json

import fastexcel
import numpy as np
import pytest
import xlsxwriter
from playwright.sync_api import expect

from tests.page.driving import (
    download,
    monthly,
    number,
    open_tab,
    press,
    rows_of,
    run_copied,
    saved_table,
    settled,
    tile,
    upload,
)

NOISE = np.random.default_rng(1).normal(0, 1, 400).round(1)
# Lets a test feed a stream to the page line by line.
HAND_FED_STREAM = """() => {
  const real = fetch;
  window.fetch = async (url, options) => {
    const answer = await real(url, options);
    if (!url.includes("ndjson")) return answer;
    const lines = (await answer.text()).split(/(?<=\\n)/).filter((line) => line.trim());
    const start = (stream) => { window.feed = (count) => {
      stream.enqueue(new TextEncoder().encode(lines.splice(0, count).join("")));
      if (!lines.length) stream.close();
    }; };
    return new Response(new ReadableStream({ start }), { headers: answer.headers });
  };
}"""


def test_groups_add_up_and_the_download_holds_everything(page):
    page.select_option("#examples", "Stores and products")
    expect(page.locator(".overview tbody tr").first).to_contain_text("Recent sh")
    page.select_option("#overview-group", "region")
    press(page, "Members of North")
    expect(page.locator(".overview tbody tr")).to_have_count(5)
    shown = {
        row.locator(".link").inner_text(): number(row.locator(".total"))
        for row in page.locator(".overview tbody tr").all()
    }
    assert shown["Gdańsk"] + shown["Olsztyn"] == pytest.approx(shown["North"], abs=1)
    assert shown["North"] + shown["South"] == pytest.approx(shown["Total"], abs=1)
    totals = fastexcel.read_excel(download(page, "xlsx").read_bytes()).load_sheet("totals").to_polars()
    assert totals.height == 12 + 4 + 2 + 1
    assert totals.filter(id="total")["forecast"][0] == pytest.approx(shown["Total"], abs=0.5)
    press(page, "North")
    assert number(tile(page, "Sum of 12 months")) == shown["North"]
    open_tab(page, "How much")
    assert number(tile(page, "Expected")) == shown["North"] < number(tile(page, "Quantity needed"))


def test_five_thousand_series_stream_in(page):
    page.select_option("#method", "naive")
    page.fill("#model-horizon", "2")
    page.evaluate(HAND_FED_STREAM)
    rows = (f"item {k},{k},{k + 1},{k + 2}" for k in range(5000))
    upload(page, "\n".join(["sku,2022,2023,2024", *rows]), wait=False)
    page.wait_for_function("() => window.feed")
    page.evaluate("() => feed(1200)")
    expect(page.locator("#progress")).to_have_text("1,200 of 5,000 forecast")
    expect(page.locator(".overview tbody tr")).to_have_count(50)
    page.evaluate("() => feed(5000)")
    expect(page.locator("#progress")).to_be_hidden()
    page.fill("#overview-find", "ITEM 4321")
    expect(page.locator(".overview .total")).to_have_text(f"{2 * 4323:,}")


def test_a_column_becomes_a_driver_with_an_effect_and_a_scenario(page):
    promotion = (np.arange(48) % 5 == 2).astype(int)
    upload(page, monthly(100 + 50 * promotion + NOISE[:48], promotion, head="month,sales,promo"))
    open_tab(page, "Columns")
    page.get_by_label("Role of promo").select_option("Driver")
    open_tab(page, "Why")
    assert number(page.locator(".sentences li", has_text="promo adds").locator("strong").last) == pytest.approx(
        50, abs=2
    )
    expect(page.locator("#details")).to_contain_text("taken as usual: promo 0")
    page.get_by_label("promo, Feb 2024").press_sequentially("1")
    page.get_by_label("promo, Mar 2024").press_sequentially("1")
    assert number(tile(settled(page), "Difference")) == pytest.approx(100, abs=5)
    expect(page.get_by_label("promo, Mar 2024")).to_be_focused()
    planned = sum(float(row["forecast"]) for row in rows_of(download(page, "csv")))
    assert planned == pytest.approx(number(tile(page, "As planned")), abs=0.5)
    open_tab(page, "Backtest")
    expect(page.locator("#view")).to_contain_text("had to do without the drivers")
    expect(page.locator("#view tbody tr")).to_have_count(6)
    open_tab(page, "Forecast")
    page.select_option("#method", "ses")
    expect(page.locator("#unused")).to_contain_text("cannot use drivers")
    assert {row["id"] for row in rows_of(download(page, "csv"))} == {"sales"}


def test_columns_that_look_like_drivers_are_offered_as_such(page):
    rows = (
        f"{2000 + t},{shop},{100 + 50 * (t % 5 == 2) + NOISE[t]},{int(t % 5 == 2)},{5 + t % 3}"
        for shop in "AB"
        for t in range(20)
    )
    upload(page, "\n".join(["year,shop,units,leaflet,Price", *rows]))
    expect(page.locator("#reading")).to_contain_text("“leaflet” and “Price” look like drivers")
    press(page, "Use as drivers")
    expect(page.locator("#reading")).to_contain_text("Drivers: leaflet and Price")
    expect(page.locator(".overview tbody tr")).to_have_count(2)
    expect(page.locator("#reading .warning")).to_have_count(0)


def test_holidays_and_events_are_learned(page):
    days = np.arange("2023-12-01", "2025-01-04", dtype="datetime64[D]")
    marked = lambda *dates: np.isin(days, np.array(dates, "datetime64[D]"))  # noqa: E731
    values = 100 + NOISE + 40 * marked("2024-02-10", "2024-09-07") - 60 * marked("2024-05-03", "2024-11-11")
    upload(page, "\n".join(["day,sales", *(f"{day},{value}" for day, value in zip(days, values, strict=True))]))
    page.click("#calendar summary")
    page.select_option("#country", label="Poland")
    press(page, "Add the country")
    page.fill("#event-name", "Fair")
    for date in ("2024-02-10", "2024-09-07", "2025-01-18"):
        page.fill("#event-date", date)
        page.click("#event-more")
    press(page, "Add the event")
    open_tab(page, "Why")
    expect(page.locator(".sentences")).to_contain_text("Independence Day takes away")
    expect(page.locator(".sentences")).to_contain_text("Fair adds")
    forecast = {row["timestamp"]: float(row["forecast"]) for row in rows_of(download(page, "csv"))}
    assert forecast["2025-01-18"] == pytest.approx(140, abs=8)


def test_every_country_offered_has_holidays(page):
    from holidays.registry import EntityLoader

    offered = page.locator("#country option").evaluate_all("options => options.map(({ value }) => value)")[1:]
    assert len(offered) > 200
    assert set(offered) <= set(EntityLoader.get_country_codes())


def test_a_shock_is_put_back_and_a_stretch_is_dragged_out_of_one_series(page):
    values = 50 + NOISE[:36]
    values[20:23] = 0
    upload(page, monthly(values, values, head="month,tea,coffee"))
    press(page, "tea")
    expect(page.locator(".legend")).to_contain_text("Set aside")
    assert 0.5 < float(tile(page, "Typical miss, shocks aside").inner_text().removesuffix("%")) < 3
    press(page, "Put back Sep 2021 – Nov 2021")
    expect(page.locator(".legend")).not_to_contain_text("Set aside")
    page.select_option("#method", "trend")
    press(page, "Exclude dates")
    plot = page.locator(".u-over")
    step = plot.bounding_box()["width"] / 47
    plot.drag_to(plot, source_position={"x": 20 * step, "y": 50}, target_position={"x": 22 * step, "y": 50})
    expect(page.locator("#details .chips")).to_contain_text("Excluded: Sep 2021 – Nov 2021")
    last = {row["id"]: row for row in rows_of(download(settled(page), "csv"))}
    assert float(last["tea"]["lower_95"]) > 45 > 30 > float(last["coffee"]["lower_95"])
    assert float(saved_table(page, "tea forecast")[-1]["Forecast"]) == pytest.approx(float(last["tea"]["forecast"]))


def test_the_quantity_for_a_service_level(page):
    upload(page, monthly([100, 104, 101, 105, 108, 104, 107, 110]))
    page.select_option("#method", "naive")
    open_tab(page, "How much")
    page.fill("#totals-cover", "3")
    page.fill("#totals-service", "50")
    expect(tile(page, "Quantity needed")).to_have_text("330")
    page.fill("#totals-service", "97,5")
    assert number(tile(settled(page), "Quantity needed")) > 350
    third, fourth = saved_table(page, "sales totals")[:2]
    assert [float(third["Expected"]), float(third["Of which so far"]), float(fourth["Expected"])] == [327, 217, 330]
    assert 110 < float(third["Still needed for 97.5%"]) < 217


def test_the_textbooks_table_and_indices(page):
    upload(page, "v\n" + "10\n20\n30\n20\n" * 4)
    page.select_option("#method", "ses")
    page.fill("#model-period", "4")
    page.fill("#params-alpha", "0.5")
    page.select_option("#params-initialization", "first_value")
    open_tab(page, "Table")
    assert page.locator(".long .scroll").evaluate("node => node.scrollHeight === node.clientHeight")
    assert [float(row["Fitted or forecast"]) for row in saved_table(page, "v periods")[1:4]] == [10, 15, 22.5]
    assert [float(row["level"]) for row in rows_of(download(page, "csv"))[:3]] == [10, 15, 22.5]
    page.select_option("#method", "seasonal-index")
    page.select_option("#params-seasonality", "multiplicative")
    page.select_option("#params-form", "constant")
    indices = [float(row["Index"]) for row in saved_table(settled(page), "v seasonal indices")]
    assert indices == pytest.approx([0.5, 1, 1.5, 1])


def test_a_search_and_a_backtest_follow_the_settings(page):
    page.select_option("#method", "holt")
    open_tab(page, "Search")
    page.select_option("#search-strategy", "shortlist")
    best = settled(page).locator("td", has_text="★").inner_text().removesuffix(" ★")
    expect(page.locator(".heat + p")).to_contain_text(f"{best}: fit MAPE")
    page.locator(".heat").click(position={"x": 80, "y": 4})
    expect(page.locator("#params-alpha")).to_have_value("0.1")
    expect(page.locator("#params-beta")).to_have_value("0.9")
    page.get_by_text("More options").click()
    page.fill("#model-levels", "50")
    open_tab(page, "Backtest")
    page.click("#rivals-title")
    for title in ("ARIMA", "ETS", "Automatic"):
        page.get_by_role("checkbox", name=title).uncheck()
    page.get_by_role("checkbox", name="Trend curve").check()
    expect(settled(page).locator("#view thead")).to_contain_text("Inside 50% range")
    assert set(json.loads(run_copied(page))["ranking"]) == {"holt", "holt-winters", "naive", "theta", "trend"}


def test_a_sheet_is_picked_from_a_list(page):
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        book.add_worksheet("Sales").write_column(0, 0, ["units", 5, 5, 5, 5, 5, 5])
        book.add_worksheet("Costs").write_column(0, 0, ["euros", 9, 9, 9])
    upload(page, content.getvalue(), "book.xlsx")
    page.select_option("#sheet", "Costs")
    expect(tile(page, "Period 4")).to_have_text("9")


def test_names_stay_text(page):
    upload(page, "month,<img src=x onerror=alert(1)>,=1+1\n2024-01,1,5\n2024-02,2,5\n", "<img src=y>.csv")
    for title in ("Overview", "Columns", "Forecast"):
        open_tab(page, title)
        expect(page.locator("#results")).to_contain_text("<img src=x")
        assert page.locator("main img").count() == 0
    assert rows_of(download(page, "csv"))[-1]["id"] == "'=1+1"
