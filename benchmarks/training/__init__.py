"""Fits the weights of the automatic blend: `python -m benchmarks.training`."""
