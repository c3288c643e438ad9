"""All reading of tables, whether from a file or a DataFrame.

`grid` splits text into cells, `heading` finds the header, and `table` holds the columns. `choice` picks a column by
the lists in `names`, and `sites` checks that the rows are the sites of one lattice.
"""
