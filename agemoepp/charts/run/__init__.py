"""The charts of the Run page."""
