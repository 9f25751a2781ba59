"""What is found in a series: periods, seasons, outliers, shocks, gaps and sparse demand."""
