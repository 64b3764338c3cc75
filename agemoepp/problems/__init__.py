"""What can be optimised: the catalogue, problem files and Python problems."""
