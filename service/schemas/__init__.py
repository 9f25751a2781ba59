"""Request models, and the answers that belong to the service."""
