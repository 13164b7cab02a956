"""Time, events, messages and random streams, with no word of supply chains."""
