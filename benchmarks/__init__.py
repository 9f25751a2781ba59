"""Timed comparisons with peers, load runs, and the script that fits auto's weights."""
