"""Decisions as small objects, with no clock and no messages."""
