"""Users' tables: from files to typed columns, and from those to a company's chain."""
