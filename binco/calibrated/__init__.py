"""Our own rule, and the checks and remedies that every fit gets. See docs/calibrated-rule.md."""
