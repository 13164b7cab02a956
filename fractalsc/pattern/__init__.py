"""YAML patterns: reading them, expanding their parts, and building their chain."""
