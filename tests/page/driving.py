"""What a user does on the page."""

import csv
import io
import re
import subprocess

from playwright.sync_api import expect

from tests.servers import program

# The browser may promise a write to the clipboard before it has made it.
_COPY = """async (text) => {
  await navigator.clipboard.writeText(text);
  while (await navigator.clipboard.readText() !== text);
}"""


def settled(page):
    page.wait_for_selector("#output[aria-busy=false]")
    return page


def upload(page, content, name="data.csv", wait=True):
    data = content if isinstance(content, bytes) else content.encode()
    page.set_input_files("#file", {"name": name, "mimeType": "application/octet-stream", "buffer": data})
    if wait:
        settled(page)


def paste(page, text, keys="Control+End"):
    page.evaluate(_COPY, text)
    page.press("#paste", keys)
    page.keyboard.press("Control+V")
    expect(page.locator("#paste")).to_have_value(re.compile(re.escape(text.split()[-1])))
    settled(page)


def open_tab(page, title):
    page.get_by_role("tab", name=title).click()
    settled(page)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()
    settled(page)


def monthly(*columns, head="month,sales"):
    rows = (
        f"{2020 + t // 12}-{t % 12 + 1:02},{','.join(map(str, cells))}"
        for t, cells in enumerate(zip(*columns, strict=True))
    )
    return "\n".join([head, *rows])


def tile(page, label):
    return page.locator(".tiles > div", has=page.locator("dt", has_text=label)).locator("dd").first


def number(locator):
    return float(locator.inner_text().replace(",", "").replace("−", "-"))


def download(page, kind):
    page.click("#download")
    with page.expect_download() as saved:
        page.click(f"#download-{kind}")
    return saved.value.path()


def rows_of(path):
    return list(csv.DictReader(io.StringIO(path.read_text("utf-8-sig"))))


def saved_table(page, name):
    with page.expect_download() as saved:
        page.get_by_role("button", name=f"{name} as CSV").click()
    return rows_of(saved.value.path())


def run_copied(page, **options):
    page.click("#copy")
    page.wait_for_selector("#status:has-text('copied')")
    program("curl")
    command = page.evaluate("() => navigator.clipboard.readText()")
    return subprocess.run(["sh", "-c", command], capture_output=True, check=True, **options).stdout


def hold(page, pattern):
    """Keeps the answers to these requests back. The list returned has their routes."""
    held = []
    page.route(pattern, lambda route: held.append(route))
    return held


def wait_for(page, held):
    for _ in range(3000):
        if held:
            return held.pop(0)
        page.wait_for_timeout(20)
    raise TimeoutError
