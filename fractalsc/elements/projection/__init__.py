"""Ordering by forecast, through any depth of links and recipes, as DRP and MRP do."""
