"""Who supplies whom, and the checks of the whole chain."""
