"""Forecasts by the pretrained Chronos-2 network. Only `network` touches PyTorch, and only once it is used."""
