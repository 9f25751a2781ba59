"""Timed comparisons with peers, load runs, and the script that fits auto's weights."""

from service.cpus import available_cpus, limit_threads

# One thread each, for the peers too.
limit_threads(available_cpus())
