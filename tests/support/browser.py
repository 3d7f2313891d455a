"""Headless Chromium on the live page, which a thread of the test serves on loopback."""

import json
import queue
import threading
import urllib.request
from contextlib import contextmanager, suppress

from needs import tool
from playwright.sync_api import sync_playwright

PATIENCE_SECONDS = 60
"""The longest wait for anything. Only a failing test waits this long."""

_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextmanager
def chromium():
    """The Chromium on the PATH, which can resolve no host name."""
    path = tool("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_OFFLINE)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def tab(browser, url, width=800, height=600, script=None, **options):
    """Fails at the end if a script did, or if the page broke its policy or went elsewhere.

    `script` runs before the page's own scripts.
    """
    faults, origin = [], url.split("/#")[0].rstrip("/") + "/"
    options = {"viewport": {"width": width, "height": height}, "reduced_motion": "reduce"} | options
    with browser.new_context(**options) as context:
        page = context.new_page()
        page.set_default_timeout(1000 * PATIENCE_SECONDS)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
        page.on("request", lambda sent: sent.url.startswith(origin) or faults.append(sent.url))
        if script:
            page.add_init_script(script)
        page.goto(url)
        try:
            yield page
        finally:
            assert faults == []


@contextmanager
def served(serve, *arguments, **options):
    """Run `serve`, which takes `ready` as `serve_page` does, and give the page's address."""
    ready = queue.Queue()

    def run():
        try:
            serve(*arguments, ready=ready.put, **options)
        except Exception as error:
            ready.put(error)
            raise

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    url = ready.get(timeout=PATIENCE_SECONDS)
    assert isinstance(url, str), url
    try:
        yield url
    finally:
        if thread.is_alive():
            with suppress(OSError):  # It may be ending already.
                _quit(url)
        thread.join(PATIENCE_SECONDS)


def _quit(url):
    address, token = url.split("/#token=")
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    body = json.dumps({"command": "quit"}).encode()
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    opener.open(urllib.request.Request(f"{address}/command", body, headers), timeout=10).close()
