"""What the columns of a user's table mean, whether it comes from a file or is a DataFrame.

`names` reads a column's name, `roles` gives each column a role and chooses the one with the rates, and `sites`
checks that the rows are the sites of one lattice.
"""
