"""Reading the tables users bring and writing the files they take away."""
