"""The HTTP routes."""

from service.routers import bulk, operation, pages, series

# They are tried in this order, so the smallest requests come first.
ROUTERS = (series.router, bulk.router, operation.router, pages.router)
