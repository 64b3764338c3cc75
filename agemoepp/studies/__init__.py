"""Benchmark studies: the peers, one trial, and the statistics."""
