"""Tables and TOML files as people really save them, and spreadsheets in which users' text stays text."""

from crackvision.tables.reading import InputRow, InputTable, read_table
from crackvision.tables.text import parse_toml, read_toml
from crackvision.tables.writing import write_csv, write_xlsx

__all__ = ["InputRow", "InputTable", "parse_toml", "read_table", "read_toml", "write_csv", "write_xlsx"]
