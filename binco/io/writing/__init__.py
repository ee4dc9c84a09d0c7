"""Writing a run's results: tables, the record and the report."""
