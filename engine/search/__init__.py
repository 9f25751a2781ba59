"""Grid, continuous and holdout search for the parameters of any method."""
