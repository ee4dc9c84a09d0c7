"""Users' tables, GEO files and exports."""
