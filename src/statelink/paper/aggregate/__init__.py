"""From results to the data behind each table and figure."""
