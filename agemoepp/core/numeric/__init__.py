"""Array routines that know nothing of a search: dominance, norms, hypervolume along rays and k-means."""
