"""Short ways to write rows, written out before the tables are checked against each other."""
