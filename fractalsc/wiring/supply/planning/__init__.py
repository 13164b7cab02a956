"""What rolling plans steer, and what their planners know of the chain."""
