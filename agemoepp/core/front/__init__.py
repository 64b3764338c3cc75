"""Describing a finished front: its surface and its quality."""
