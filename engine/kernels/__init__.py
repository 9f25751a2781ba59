"""Compiled loops that the models share."""
