"""The optimiser. Everything here works on arrays, with every objective minimised."""
