"""One series, from its request to its answer."""
