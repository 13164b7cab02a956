"""Checking the standard tables against each other, and making a chain of them."""
