"""Models with linear rules, and what a solver can prove about them."""
