"""What is simulated or solved: letters, geometry, the table of moves, the parameters, and what results share."""
