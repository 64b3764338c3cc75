"""A table with roles, numbers and a status for each row, and `make_table`, the one function that makes it."""
