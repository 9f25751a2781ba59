"""Diagnosis, decomposition, smoothing and anomalies."""
