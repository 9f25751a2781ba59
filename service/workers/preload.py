"""Imported by the process that workers are forked from."""

import gc

import service.operations.batch
import service.workers.process  # noqa: F401
from service.operations.warmup import warm_up

warm_up()
# Keeps the collector from touching, and so copying, memory that all the workers could share.
gc.freeze()
