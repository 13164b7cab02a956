"""Stopping each part of a chain in turn."""
