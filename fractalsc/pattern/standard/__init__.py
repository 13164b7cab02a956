"""The standard tables: a company's sites, lanes, stock and demand, made into a pattern's tree."""
