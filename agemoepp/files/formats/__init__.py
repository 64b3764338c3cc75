"""One reader for each general file format."""
