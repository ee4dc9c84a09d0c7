"""Judging the replicates: intervals, published numbers and claims. Numbers only, no wording."""
