"""Imported by the process that workers are forked from."""

from service.workers.forks import loading

with loading():
    import service.operations.table
    import service.workers.process  # noqa: F401
    from service.operations.warmup import warm_up

    warm_up()
