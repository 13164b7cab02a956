"""The items of a large company that stay in columns."""
