"""What can be asked of a series besides a forecast."""
