"""From ledgers to KPIs, time series and the files that keep them."""
