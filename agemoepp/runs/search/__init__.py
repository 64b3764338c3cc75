"""One search, stored or not: its settings, setting it up, and evaluating its designs step by step until it stops."""
