"""The Import page: a file or pasted text, its columns' roles, and which rows to keep."""
