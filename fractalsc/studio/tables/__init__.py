"""The user's tables: which sheets there are, and changing their cells."""
