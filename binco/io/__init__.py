"""Users' tables, GEO files and exports."""

from binco.io.reading.table import Table, read_table

__all__ = ["Table", "read_table"]
