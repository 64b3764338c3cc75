"""The demonstrations of the Geometry page."""
