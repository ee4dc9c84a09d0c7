"""A headless Chromium that stays off the network, for the report's benchmark and tests."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Browser, sync_playwright

MISSING = "needs Chromium: put it on PATH, or its path in BINCO_CHROMIUM"
_NAMES = ["chromium", "chromium-browser", "google-chrome"]
_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",  # The book's tests serve it there.
]


def find_chromium() -> str | None:
    on_path = filter(None, map(shutil.which, _NAMES))
    return os.environ.get("BINCO_CHROMIUM") or next(on_path, None)


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=_FLAGS)
