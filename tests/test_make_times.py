import re
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).resolve().parents[1]


def test_the_docs_give_the_times_of_the_data_file():
    page = (ROOT / "docs" / "performance.md").read_text(encoding="utf-8")
    shown = re.findall(r"^\| `make ([\w-]+)` \| ([\d.]+) \| (.+?) \|", page, re.MULTILINE)
    times = pd.read_csv(ROOT / "data" / "make_times.csv", dtype=str)
    assert shown and shown == list(times.itertuples(index=False, name=None))
