"""Planning models against fronts that are computed without the product."""
