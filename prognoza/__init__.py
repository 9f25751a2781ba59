"""Forecasts for data frames, on this machine or through a service."""
