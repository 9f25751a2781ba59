"""What the exponential smoothing methods share: starts, search surface and forecast."""
