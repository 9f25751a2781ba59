"""Where work runs: on the event loop if it is tiny, else in a bounded pool of processes."""
