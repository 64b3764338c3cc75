"""Each evaluation on disk as it arrives, so that none is paid for twice."""
