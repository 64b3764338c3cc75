"""The charts of the Decide page, which the report shows too."""
