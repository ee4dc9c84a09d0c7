"""Reading a large table, beside pandas."""

import sys
import tempfile
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import openpyxl
import pandas as pd

from benchmarks.watch import watch

GENES, SAMPLES = 20_000, 500
# Each reading has a process of its own, which reports the CPU time of the call and its own peak.
_SCRIPT = """
import sys, time
from pathlib import Path
import pandas as pd
{imports}
path = sys.argv[1]
start = time.process_time()
shape = {call}.shape
seconds = time.process_time() - start
assert sorted(shape) == {shape}
status = Path("/proc/self/status")
print(seconds, status.read_text().split("VmHWM:")[1].split()[0] if status.exists() else 0)
"""
_BINCO = ("from binco.io import read_table", "read_table(path).data")
_PANDAS_CSV = ("", "pd.read_csv(path, index_col=0)")
_PANDAS_XLSX = ("", "pd.read_excel(path, index_col=0, engine='calamine')")


def large_table() -> None:
    """A simulated 20,000 x 500 table: CPU time of the call and peak memory, beside pandas."""
    rng = np.random.default_rng(0)
    values = rng.normal(size=(GENES, SAMPLES)) + rng.uniform(4, 12, (GENES, 1))
    table = pd.DataFrame(values).add_prefix("gene", axis=0).add_prefix("sample", axis=1)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        table.round(4).to_csv(path)
        _compare("CSV, 4 decimals", path, _PANDAS_CSV, repeats=3)
        table.to_csv(path)
        _compare("CSV, 17 digits", path, _PANDAS_CSV, repeats=3)
        path = Path(folder, "table.xlsx")
        _write_workbook(table.round(4), path)
        _compare("xlsx, 4 decimals", path, _PANDAS_XLSX, repeats=1)


def _compare(title: str, path: Path, peer: tuple[str, str], repeats: int) -> None:
    runs = [[_measure(path, *reader) for reader in (_BINCO, peer)] for _ in range(repeats)]
    (seconds, peak), (peer_seconds, peer_peak) = np.median(runs, axis=0)
    print(
        f"{title}: binco {seconds:.1f} s and {peak:.2f} GB, pandas {peer_seconds:.1f} s and "
        f"{peer_peak:.2f} GB; ratios {seconds / peer_seconds:.1f} and {peak / peer_peak:.1f}",
        flush=True,
    )


def _measure(path: Path, imports: str, call: str) -> tuple[float, float]:
    script = _SCRIPT.format(imports=imports, call=call, shape=[SAMPLES, GENES])
    usage = watch([sys.executable, "-c", script, path], OPENBLAS_NUM_THREADS="1")
    seconds, kibibytes = map(float, usage.output.split())
    return seconds, max(kibibytes * 1024 / 1e9, usage.peak_gigabytes)


def _write_workbook(table: pd.DataFrame, path: Path) -> None:
    """openpyxl would take minutes over the cells, so it writes only the parts around them."""
    sheet, empty = "xl/worksheets/sheet1.xml", path.with_name("empty.xlsx")
    openpyxl.Workbook().save(empty)
    letters = [openpyxl.utils.get_column_letter(j + 1) for j in range(table.shape[1] + 1)]

    def cell(place: str, value: object) -> str:
        if isinstance(value, str):
            return f'<c r="{place}" t="inlineStr"><is><t>{value}</t></is></c>'
        return f'<c r="{place}"><v>{value}</v></c>'

    with ZipFile(empty) as parts, ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as book:
        for name in set(parts.namelist()) - {sheet}:
            book.writestr(name, parts.read(name))
        with book.open(sheet, "w") as xml:
            xml.write(parts.read(sheet).partition(b">")[0] + b"><sheetData>")
            for i, row in enumerate([("gene", *table.columns), *table.itertuples()], 1):
                cells = (cell(f"{at}{i}", value) for at, value in zip(letters, row, strict=True))
                xml.write(f'<row r="{i}">{"".join(cells)}</row>'.encode())
            xml.write(b"</sheetData></worksheet>")
