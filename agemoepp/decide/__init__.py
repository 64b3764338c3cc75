"""From many solutions to one: narrowing, ranking and comparing."""
