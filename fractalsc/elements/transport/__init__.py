"""The transport element (TE)."""
