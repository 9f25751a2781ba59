"""Jobs whose behaviour a test can dictate. Workers import them from here."""

import os
import time
from pathlib import Path


def process_id(context, payload):
    return os.getpid()


def priced(context, payload, seconds):
    context.budget.require(seconds)
    return os.getpid(), context.budget.seconds


def sized(context, payload, points):
    context.budget.allow("max_points", points, "The series", None)
    return os.getpid()


def until(context, payload, release, heeds_stop=True):
    """Claims to cost nothing, and runs until the file exists. Each start is noted beside that file."""
    with open(f"{release}.starts", "a") as starts:
        starts.write(f"{os.getpid()}\n")
    while not Path(release).exists():
        time.sleep(0.002)
        if heeds_stop:
            context.budget.check()
    return os.getpid()


def in_named_worker(context, payload, release=None):
    context.budget.require_worker("model")
    return until(context, payload, release) if release else os.getpid()


def noted(context, payload, folder, number):
    Path(folder, str(number)).touch()
    return number


def filled(context, payload, size):
    return bytes(size)


def dying(context, payload):
    os._exit(1)
