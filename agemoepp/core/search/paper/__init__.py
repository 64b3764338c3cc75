"""AGE-MOEA++ as published: Sections 3.2 and 3.3, and Algorithms 2 to 4."""
