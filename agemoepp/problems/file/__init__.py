"""Problem files: reading, compiling and editing them."""
