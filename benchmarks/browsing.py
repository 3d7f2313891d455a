"""Drives the live page from outside, for its benchmark and for its tests."""

import json
import urllib.request
from collections.abc import Iterator
from contextlib import closing, contextmanager

from playwright.sync_api import Browser, sync_playwright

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
def offline_chromium(path: str) -> Iterator[Browser]:
    """The Chromium at `path`, headless and unable to resolve a host name."""
    with (
        sync_playwright() as playwright,
        closing(playwright.chromium.launch(executable_path=path, args=_OFFLINE)) as browser,
    ):
        yield browser


def send_command(url: str, name: str, timeout: float | None = None) -> None:
    """Send a command to the page's server at `url`, which ends in its token."""
    address, token = url.split("/#token=")
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    request = urllib.request.Request(
        f"{address}/command", json.dumps({"command": name}).encode(), headers
    )
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    opener.open(request, timeout=timeout).close()
