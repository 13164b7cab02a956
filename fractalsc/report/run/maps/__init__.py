"""The chain from above: as a network, and on a map."""
