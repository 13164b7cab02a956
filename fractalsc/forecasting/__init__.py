"""Forecasts of final demand, for policies, planners and the futures that a run draws."""
