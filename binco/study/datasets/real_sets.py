"""Real sets of breast tumours, from their publishers' R packages. Only `fetch` connects.

`real_data` is a file or a folder that holds a set; when it is empty, a download is looked for.
"""

import json
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from binco._utils.atomic import naming_the_folder
from binco.study.paths import DATA, ROOT

with warnings.catch_warnings():
    # In a notebook, pooch's import asks for widgets that its downloads here never show.
    warnings.filterwarnings("ignore", "IProgress not found")
    import pooch

GITHUB = "https://raw.githubusercontent.com"
GENE_LIST = DATA / "go_cell_cycle_dna_repair.csv"
# By file name: its GitHub repository, the commit, and its SHA-256.
PINS = json.loads((DATA / "pins.json").read_bytes())["files"]


@dataclass(frozen=True)
class Source:
    """A pinned R data file, and the CSV copy that may stand in for it."""

    credit: str
    file_name: str
    objects: tuple[str, ...]
    to_table: Callable[..., pd.DataFrame]
    csv_name: str
    csv_columns_before_genes: int


def _gse6532(expression: Any, annotation: np.ndarray) -> pd.DataFrame:
    table = expression.to_pandas().T
    symbols = annotation[: table.shape[1]]  # The first column of a matrix that comes flattened.
    return table.set_axis(symbols, axis=1)


def _uppsala(table: pd.DataFrame) -> pd.DataFrame:
    return table.drop(columns="code").rename(index=int).sort_index()


def _tcga(expression: Any) -> pd.DataFrame:
    table = expression.to_pandas().T
    symbols = pd.read_csv(GENE_LIST, dtype=str).set_index("entrez_id")["symbol"]
    return table.loc[:, table.columns.isin(symbols.index)].rename(columns=symbols)


SOURCES = {
    "gse6532": Source(
        "255-tumour subset of GSE6532 (Loi et al.), from the Bioconductor package DEGraph",
        "Loi2008_DEGraphVignette.RData",
        ("exprLoi2008", "annLoi2008"),
        _gse6532,
        "gse6532_255x227.csv.gz",
        5,
    ),
    "uppsala": Source(
        "250 tumours of GSE3494 (Miller et al.), from the CRAN package gRbase",
        "breastcancer.rda",
        ("breastcancer",),
        _uppsala,
        "uppsala_250x1000.csv.gz",
        9,
    ),
    "tcga": Source(
        "520 tumours of The Cancer Genome Atlas (2012), from the CRAN package netgsa",
        "breastcancer2012.rda",
        ("x",),
        _tcga,
        "tcga_brca_520x298.csv.gz",
        0,
    ),
}


def download_path(file_name: str, downloads: str | Path = "") -> Path:
    """Where a download belongs: in `downloads`, or where make has kept it, or under build/."""
    if downloads:
        return Path(downloads, file_name).expanduser()
    kept = ROOT / "data" / "downloads" / file_name
    return kept if kept.exists() else ROOT / "build" / "downloads" / file_name


def download(name: str, downloads: str = "", base_url: str = "") -> Path:
    """Return a set's R file, fetching it unless a copy with the right checksum is there."""
    return fetch(SOURCES[name].file_name, downloads, base_url)


def address(file_name: str, base_url: str = "") -> str:
    pin = PINS[file_name]
    return f"{base_url.rstrip('/') or GITHUB}/{pin['repository']}/{pin['commit']}/data/{file_name}"


def fetch(file_name: str, downloads: str = "", base_url: str = "") -> Path:
    """`download`, for any pinned file."""
    path, url = download_path(file_name, downloads), address(file_name, base_url)
    with naming_the_folder(path.parent, path.name):
        path.parent.mkdir(parents=True, exist_ok=True)
    checksums = {file_name: PINS[file_name]["sha256"]}
    shelf = pooch.Pooch(path.parent, "", checksums, {file_name: url}, retry_if_failed=2)
    pooch.get_logger().setLevel("WARNING")
    try:
        shelf.fetch(path.name, downloader=pooch.HTTPDownloader(timeout=20))
    except (OSError, ValueError) as error:
        raise OSError(
            f"Could not download {url} into {path.parent}: {str(error).rstrip('.')}. "
            "Fetch it another way and put it there, or name your copy as real_data."
        ) from None
    return path


def find(name: str, real_data: str | Path = "") -> Path | None:
    """The file that holds a set, or None if it is not at hand."""
    source, given = SOURCES[name], Path(real_data).expanduser()
    if not real_data:
        places = [download_path(source.file_name)]
    elif given.is_file():
        is_named = given.name in (source.file_name, source.csv_name)
        return given if is_named or _is_pinned(given, source.file_name) else None
    else:
        places = [given / source.file_name, given / source.csv_name]
    return next((path for path in places if path.is_file()), None)


def read(name: str, real_data: str | Path = "") -> pd.DataFrame:
    """A set's expression values, tumours x genes, with no clinical values."""
    source, path = SOURCES[name], find(name, real_data)
    if path is None:
        raise FileNotFoundError(
            f"The {name} set is not in {real_data or 'the downloads'}. Download it, or give "
            f"{source.file_name} or {source.csv_name}, or the folder that holds it, as real_data."
        )
    if path.name == source.csv_name:
        leading = source.csv_columns_before_genes
        table = pd.read_csv(path)
        return table.set_axis(table.iloc[:, 0] if leading else table.index).iloc[:, leading:]
    table = source.to_table(*pinned_objects(path, source.file_name, source.objects))
    return table.rename(index=str, columns=str).rename_axis(index=None, columns=None)


def _is_pinned(path: Path, file_name: str) -> bool:
    return pooch.file_hash(path) == PINS[file_name]["sha256"]


def pinned_objects(path: Path, file_name: str, names: tuple[str, ...]) -> list[Any]:
    """Convert only the named objects: the files also hold graphs, which rdata cannot convert."""
    import rdata  # Late: it loads xarray, which a simulation does not need.

    if not _is_pinned(path, file_name):
        raise ValueError(f"{path} fails its checksum. Replace it with {address(file_name)}.")
    stored = r_objects(path.read_bytes())
    return [rdata.conversion.convert(stored[name]) for name in names]


def r_objects(workspace: bytes) -> dict[str, Any]:
    """The objects of an R workspace by name, parsed but not yet converted."""
    import rdata

    stored, link = {}, rdata.parser.parse_data(workspace, extension=".rda").object
    while link.tag is not None:
        name = rdata.conversion.convert(link.tag)
        stored[name], link = link.value
    return stored
