"""The KPIs, each from sums that slices can add up."""
