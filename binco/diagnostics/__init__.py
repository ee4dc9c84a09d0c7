"""Cautions and remedies, which serve every rule. See docs/real-data.md."""
