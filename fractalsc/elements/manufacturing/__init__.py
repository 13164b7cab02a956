"""The manufacturing element (ME)."""
