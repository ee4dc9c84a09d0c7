"""The repository's files that the analysis reads, wherever the notebook is started from."""

from pathlib import Path

_DATA = Path(__file__).resolve().parents[1] / "data"

STAND_IN_GENE_LIST = _DATA / "go_cell_cycle_dna_repair.csv"
PUBLISHED = _DATA / "published_gse6532.json"
DOWNLOADS = Path(__file__).resolve().parents[3] / "data" / "downloads"
