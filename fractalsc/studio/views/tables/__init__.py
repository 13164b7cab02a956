"""The tab Tables."""
