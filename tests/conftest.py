import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

from benchmarks.chromium import MISSING, chromium, find_chromium

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    """The libraries' objects live to the end, so the garbage collector need not visit them."""
    gc.freeze()


@pytest.fixture(scope="session")
def shared():
    """Other people's data, which may not be committed."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "real").is_dir():
        pytest.skip("needs third-party data in ../shared, which is not part of the repository")
    return folder


@pytest.fixture(scope="module")
def browser():
    if not find_chromium():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(MISSING)
    with chromium() as launched:
        yield launched
