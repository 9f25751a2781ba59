"""The automatic forecast: its routes, members and learned weights."""
