"""From GEO series GSE6532, or a ready table, to the tumours that notebook 09 analyses."""
