"""Paths, text, workbooks and tables, on which the readers in `asep.formats` and the writers are built."""
