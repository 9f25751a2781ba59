import json

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from service.cli.kernels import compile_kernels
from tests.servers import running

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
compile_kernels()


@pytest.fixture(scope="session")
def server():
    with running() as started:
        yield started


def _refuse_constant(name):
    raise AssertionError(f"{name} in an answer")


@pytest.fixture(scope="session")
def send(server):
    def call(path, body):
        plain = json.dumps(body, default=np.ndarray.tolist)
        response = server.client.post(path if path.startswith("/") else f"/v1/forecast/{path}", content=plain)
        return response, json.loads(response.text, parse_constant=_refuse_constant)

    return call


@pytest.fixture(scope="session")
def post(send):
    """The answer to a request that must succeed. A bare name is a forecasting method."""

    def call(path, **body):
        response, answer = send(path, body)
        assert response.status_code == 200, answer
        return answer

    return call


@pytest.fixture(scope="session")
def refused(send):
    """The problem document of a request that must be a 422."""

    def call(path, **body):
        response, answer = send(path, body)
        assert (response.status_code, response.headers["content-type"]) == (422, "application/problem+json"), answer
        return answer

    return call
