"""Searching a problem file with what is known of its formulas: by solving, by enumerating, or along its rules."""
