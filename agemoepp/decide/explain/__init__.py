"""Putting a front, a ranking and a choice into words."""
