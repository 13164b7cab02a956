"""What the page draws of a chain: its levels, its map, and each moment of a run."""
