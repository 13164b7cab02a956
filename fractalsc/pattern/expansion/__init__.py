"""From parts to members, each with a path and a number."""
