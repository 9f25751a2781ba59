"""Fits the gates of the automatic forecast: `python -m training FIELD_FOLDER`."""
