"""The Decide page: one module for each of its steps, around a shared `DecideState`."""
