"""What to try next, for a table of experiments: the variables, their ranges, and the new rows."""
