"""The breast cancer analysis of the paper's section 4, from GEO series GSE6532 to hub genes."""
