"""Dates: parsing, frequency inference and the regular calendar of a series."""
