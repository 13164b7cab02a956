"""Building the Mesa model from a blueprint, placing its domains on hosts, and running it."""
