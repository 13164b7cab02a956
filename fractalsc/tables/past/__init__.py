"""What has happened: demand, deliveries and stock."""
