"""Problems whose values come from the user's Python code."""
