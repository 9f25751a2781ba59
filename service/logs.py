"""Logs, one JSON object to a line. They hold no series data: of an exception, only its type and place."""

import logging
import sys
import time
import traceback
from typing import Any

import orjson


def log_line(level: str, message: str, **fields: Any) -> str:
    now = time.time()
    stamp = f"{time.strftime('%Y-%m-%dT%H:%M:%S', time.gmtime(now))}.{int(now % 1 * 1000):03}Z"
    return orjson.dumps({"time": stamp, "level": level, "message": message, **fields}).decode()


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        fields = dict(getattr(record, "fields", {}))
        if record.exc_info and record.exc_info[0]:
            frames = traceback.extract_tb(record.exc_info[2])
            fields |= {
                "exception": record.exc_info[0].__name__,
                "stack": [f"{frame.filename}:{frame.lineno}" for frame in frames],
            }
        return log_line(record.levelname.lower(), record.getMessage(), **fields)


def configure_logs(level: str) -> None:
    handler = logging.StreamHandler(sys.stdout)
    handler.setFormatter(JsonFormatter())
    for name in ("prognoza", "uvicorn"):
        logger = logging.getLogger(name)
        logger.handlers, logger.propagate = [handler], False
        logger.setLevel(level.upper())
