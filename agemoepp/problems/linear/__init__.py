"""Finding what is linear in a problem file, and writing that as a `LinearModel`."""
