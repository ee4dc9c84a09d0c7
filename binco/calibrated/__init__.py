"""Our own rule, the default. See docs/calibrated-rule.md."""
