"""Three real sets of breast tumours, from their publishers' R packages. Only `download` connects.

`real_data` is a file or a folder that holds a set; when it is empty, a download is looked for.
"""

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


@dataclass(frozen=True)
class Source:
    """An R data file pinned to a commit, and the CSV copy that may stand in for it."""

    credit: str
    address: str
    sha256: str
    objects: tuple[str, ...]
    to_table: Callable[..., pd.DataFrame]
    csv_name: str
    csv_columns_before_genes: int

    @property
    def file_name(self) -> str:
        return self.address.rpartition("/")[2]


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
        "bioc/DEGraph/6c12c512ea9716faa2f8f926da80798d89f1ded6/data/Loi2008_DEGraphVignette.RData",
        "6509276df9901dd688364cf632e84f5e045b3cd434e4def54e4a88b84507444e",
        ("exprLoi2008", "annLoi2008"),
        _gse6532,
        "gse6532_255x227.csv.gz",
        5,
    ),
    "uppsala": Source(
        "250 tumours of GSE3494 (Miller et al.), from the CRAN package gRbase",
        "cran/gRbase/de2eeb409c7f378e991049a097c17487f01ac927/data/breastcancer.rda",
        "b2dcee92fe99d73bc82e696b29527df9c1835e0e10dd91282e08e3816e636038",
        ("breastcancer",),
        _uppsala,
        "uppsala_250x1000.csv.gz",
        9,
    ),
    "tcga": Source(
        "520 tumours of The Cancer Genome Atlas (2012), from the CRAN package netgsa",
        "cran/netgsa/e1e4c52da1c3b7459763841092cc5d88b0b2a79a/data/breastcancer2012.rda",
        "6a88852522797d97a6f0f4b7b304bc7d9d9e928b6c3b66030cd26976e4d71500",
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
    source = SOURCES[name]
    path = download_path(source.file_name, downloads)
    url = f"{base_url.rstrip('/') or GITHUB}/{source.address}"
    with naming_the_folder(path.parent, path.name):
        path.parent.mkdir(parents=True, exist_ok=True)
    shelf = pooch.Pooch(path.parent, "", {path.name: source.sha256}, {path.name: url}, 2)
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
        return given if is_named or pooch.file_hash(given) == source.sha256 else None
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
    if pooch.file_hash(path) != source.sha256:
        raise ValueError(f"{path} fails its checksum. Replace it with {GITHUB}/{source.address}.")
    table = source.to_table(*_r_objects(path, source.objects))
    return table.rename(index=str, columns=str).rename_axis(index=None, columns=None)


def _r_objects(path: Path, names: tuple[str, ...]) -> list[Any]:
    """Convert only the named objects: the files also hold graphs, which rdata cannot convert."""
    import rdata  # Late: it loads xarray, which a simulation does not need.

    stored, link = {}, rdata.parser.parse_file(path).object
    while link.tag is not None:
        name = rdata.conversion.convert(link.tag)
        stored[name], link = link.value
    return [rdata.conversion.convert(stored[name]) for name in names]
