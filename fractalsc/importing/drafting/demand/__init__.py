"""What customers asked for, what they wait for, and what the company expects of them."""
