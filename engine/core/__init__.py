"""Arrays, records, errors and the budget: what every layer uses."""
