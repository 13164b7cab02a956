"""The folders of `optimise` and `tune`."""
