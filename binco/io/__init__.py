"""Reading users' tables, and writing results."""

from binco.io.reading.table import Table, read_table
from binco.io.writing.results import write_results

__all__ = ["Table", "read_table", "write_results"]
