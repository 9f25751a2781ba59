"""One module for each forecasting method."""
