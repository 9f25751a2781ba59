"""Stands in for chronos-forecasting, so that everything around the network is tested without PyTorch."""

from chronos.chronos2 import Chronos2Pipeline

__all__ = ["Chronos2Pipeline"]
