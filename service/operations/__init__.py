"""The work behind each route, as functions from bytes to bytes that can run in any process."""
