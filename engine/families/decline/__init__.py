"""Decline curves of wells and fields."""
