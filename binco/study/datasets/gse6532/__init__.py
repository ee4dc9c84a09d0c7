"""From GEO series GSE6532, or a stand-in, to the tumours that notebooks 09 and 14 analyse."""

from binco.study.datasets.gse6532.genes import read_gene_list
from binco.study.datasets.gse6532.source import load_clinical, load_tumours

__all__ = ["load_clinical", "load_tumours", "read_gene_list"]
