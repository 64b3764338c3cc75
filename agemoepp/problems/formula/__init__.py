"""The formula language: parsed by its own grammar and run as NumPy calls, never as Python."""
