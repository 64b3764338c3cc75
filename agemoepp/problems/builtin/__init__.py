"""The built-in test problems and their true fronts."""
