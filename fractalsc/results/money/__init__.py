"""Money: what is paid and received, what a unit costs, and the operating profit."""
