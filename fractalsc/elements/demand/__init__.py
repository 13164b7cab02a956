"""The demand element (DE)."""
