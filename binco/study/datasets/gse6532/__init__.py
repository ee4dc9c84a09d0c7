"""From GEO series GSE6532, or a stand-in, to the tumours that notebooks 09 and 14 analyse."""

from binco.study.datasets.gse6532.source import load_tumours, read_gene_list
from binco.study.datasets.gse6532.tumours import CLINICAL, Tumours, cohort_of, split_genes

__all__ = [
    "CLINICAL",
    "Tumours",
    "cohort_of",
    "load_tumours",
    "read_gene_list",
    "split_genes",
]
