import pytest


@pytest.fixture
def read(server):
    """The answer of /v1/table/read; a problem document has a `code`."""

    def call(data, **options):
        return server.client.post("/v1/table/read", content=data, params=options).json()

    return call


@pytest.fixture
def series(read):
    """{id: (first date, values)}."""

    def call(data, **options):
        answer = read(data, **options)
        assert "code" not in answer, answer
        return {item["id"]: (item["timestamps"] and item["timestamps"][0], item["values"]) for item in answer["series"]}

    return call
