"""What a metric should have been, judged from its past alone."""
