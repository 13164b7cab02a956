"""The charts and figures of one run."""
