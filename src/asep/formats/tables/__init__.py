"""All reading of tables, whether from a file or a DataFrame.

`table` parses a file into cells, and `heading` finds its header. `names` reads a column's name, `roles` gives each
column a role and chooses the one with the rates, and `sites` checks that the rows are the sites of one lattice.
"""
