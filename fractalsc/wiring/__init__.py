"""From checked members and links to a blueprint, however they were written."""
