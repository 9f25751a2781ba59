"""Least squares, linear and not, and what is built directly on it."""
