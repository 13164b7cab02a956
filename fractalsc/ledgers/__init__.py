"""What agents write down during a run. All sums are whole numbers, so their order cannot matter."""
