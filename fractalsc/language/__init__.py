"""What may be said of a chain, in YAML or in tables."""
