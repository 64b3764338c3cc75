"""What a search works on: the space of designs, evaluated points, and the L_p surface."""
