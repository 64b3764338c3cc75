"""Designs that the search did not find: changed, rounded or polished ones."""
