"""Histories, forecasts and rows of params, from a table that a pattern names."""
