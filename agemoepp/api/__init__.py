"""The public functions and classes. `agemoepp/__init__.py` names them."""
