"""Estimation and order selection for ARIMA, shared by its method and by auto."""
