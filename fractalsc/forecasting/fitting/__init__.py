"""Learning from sales, for many stocks at once. Arrays have a row for each period and a column for each stock."""
