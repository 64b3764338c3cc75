"""The engines, and the parts that they share."""
