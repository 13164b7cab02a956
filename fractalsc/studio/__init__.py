"""The studio: a browser page for editing a pattern, watching it run and comparing results."""
