"""Constrained, linked, equality and combinatorial problems: `python -m benchmarks.hard`."""
