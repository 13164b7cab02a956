"""The storage element (SE)."""
