"""What a pattern reads from users' tables."""
