"""The frozen, expanded chain: plain values that can be printed, pickled and cut into domains."""
