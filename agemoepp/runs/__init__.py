"""Running searches and studies, and keeping what they produce."""
