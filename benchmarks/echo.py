"""The peer for request rates: a bare asynchronous FastAPI echo."""

from fastapi import FastAPI
from pydantic import BaseModel

app = FastAPI()


class Body(BaseModel):
    values: list[float]
    horizon: int
    params: dict[str, float | str] = {}


@app.post("/echo")
async def echo(body: Body) -> Body:
    return body
