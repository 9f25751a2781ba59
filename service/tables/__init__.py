"""Reads files as people save them, and writes forecasts as tables."""
