"""One search, stored or not: its settings, its state, and evaluating its designs step by step."""
