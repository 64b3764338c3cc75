"""Learning what a user wants from their answers to "which of these two?"."""
