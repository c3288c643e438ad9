"""The column transfer: tableaux summed column by column. It serves all rates, in n³ steps."""
