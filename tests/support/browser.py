"""Headless Chromium on the live page, which a thread of the test serves on loopback."""

import queue
import threading
from contextlib import contextmanager, suppress

from browsing import offline_chromium, send_command
from needs import tool

PATIENCE_SECONDS = 60
"""The longest wait for anything. Only a failing test waits this long."""


def chromium():
    return offline_chromium(tool("chromium"))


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
                send_command(url, "quit", timeout=10)
        thread.join(PATIENCE_SECONDS)
