"""Reading, expanding and checking patterns: YAML in, a blueprint out."""
