"""One script a rule. Each loads, calls and saves."""
