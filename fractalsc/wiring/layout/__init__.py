"""Giving each member, element and stock its path and its number."""
