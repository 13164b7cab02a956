"""Planners and what they work on, with no clock and no messages."""
