"""Planning stored searches and studies, carrying them out, and saying how they are doing."""
