"""Drivers that a file leaves open, and stretches that concern one of its series."""

import json

import pytest

PLAN = "year,sales,promo,price,weather\n" + "\n".join(
    ["2018,10,0,5,dry", "2019,20,1,,wet", "2020,10,,4,dry", "2021,20,1,6,dry", "2022,,1,7,wet"]
)
TWO = "year,tea,coffee\n2020,1,1\n2021,2,2\n2022,9,9\n"


def test_reading_shows_keys_and_drivers(server):
    query = {"regressor_columns": ["promo", "price", "weather"]}
    (series,) = server.client.post("/v1/table/read", params=query, content=PLAN).json()["series"]
    promo, price, weather = series["drivers"]
    assert (promo["values"], promo["future"], promo["usual"]) == ([0, 1, 0, 1], [1], 0)
    assert (price["values"], price["future"], price["usual"]) == ([5, 5, 4, 6], [7], 7)
    assert weather["labels"] == ["dry", "wet", "dry", "dry"]
    assert (weather["future_labels"], weather["usual_label"]) == (["wet"], "dry")
    keyed = server.client.post("/v1/table/read", content="sku,year,units\na,2020,1\na,2021,2\nb,2020,3\nb,2021,4\n")
    assert [item["keys"] for item in keyed.json()["series"]] == [{"sku": "a"}, {"sku": "b"}]


def test_drivers_are_assumed_only_when_asked(server):
    rows = (f"{2000 + t},{10 + 10 * (t % 3 == 0) if t < 12 else ''},{int(t % 3 == 0)}" for t in range(13))
    content = "\n".join(["year,sales,promo", *rows])
    query = {"regressor_columns": "promo", "horizon": 2, "method": "seasonal-dummies", "period": 2}
    assert server.client.post("/v1/table", params=query, content=content).json()["code"] == "length_mismatch"
    answer = server.client.post("/v1/table", params=query | {"assume_drivers": True}, content=content).json()
    assert answer["results"][0]["forecast"]["values"] == pytest.approx([20, 10])
    assert "drivers_assumed" in [notice["code"] for notice in answer["results"][0]["warnings"]]


def test_an_exclusion_for_one_series(server):
    def ask(name):
        own = json.dumps({"id": name, "exclude": [{"start": "2022", "end": "2022"}]})
        return server.client.post("/v1/table", params={"horizon": 1, "method": "naive", "for_series": own}, content=TWO)

    assert [item["forecast"]["values"] for item in ask("tea").json()["results"]] == [[2], [9]]
    assert ask("juice").json()["errors"][0]["pointer"] == "/for_series/0/id"
