"""Finding the table in a file, as people save it."""
