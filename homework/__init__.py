"""The marked homework: its students' edition, and its marking. See docs/teaching.md."""
