"""One module or folder per page. No page imports another."""
