"""Plumbing that the method needs and that a reader of the paper can skip."""
