"""What each file holds: by its name, its headers, its cells, and the keys that it shares with the others."""
