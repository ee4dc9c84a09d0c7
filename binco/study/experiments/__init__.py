"""From a setting to its stored replicates, and what each of them came to."""
