"""The layouts in which other optimisers and experiment trackers keep their results."""
