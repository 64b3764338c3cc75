"""AGE-MOEA++ as a pymoo algorithm, and pymoo's variables as ours."""
