"""What to order today, and what will come of it."""
