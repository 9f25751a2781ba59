"""Chromium on the real service. Any console error, and any request to another host, fails a test."""

import re

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.page.driving import settled
from tests.servers import program

expect.set_options(timeout=20_000)


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program("chromium"))


@pytest.fixture
def visit(browser, server):
    faults, contexts = [], []

    def heard(message):
        if message.type == "error" and not re.search("status of (4..|503)", message.text):
            faults.append(message.text)

    def go(url=server.url, path="/", before=None, **options):
        contexts.append(
            browser.new_context(permissions=["clipboard-read", "clipboard-write"], reduced_motion="reduce", **options)
        )
        page = contexts[-1].new_page()
        page.on("pageerror", faults.append)
        page.on("console", heard)
        page.on("request", lambda sent: sent.url.startswith((url, "data:", "blob:")) or faults.append(sent.url))
        if before:
            before(page)
        page.goto(url + path)
        return page

    yield go
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def page(visit):
    return settled(visit())
