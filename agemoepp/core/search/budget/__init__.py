"""Searching with few evaluations, guided by models of what has been evaluated."""
