"""From text to a tree that knows its lines, and the means to compute and check it."""
