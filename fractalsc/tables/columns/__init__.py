"""From the cells of the standard tables to typed columns."""
