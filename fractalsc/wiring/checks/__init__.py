"""Options that cannot work together, and those that are seldom meant."""
