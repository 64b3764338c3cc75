"""Finding the table in a sheet: its header, its options, and the lines around them that are none."""
