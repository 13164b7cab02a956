"""Trees that know where they were written, expressions, and checking against forms."""
