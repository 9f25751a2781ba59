"""The application as its user might extend it: with middleware, a dependency and routes of their own."""

import asyncio
import os

import uvicorn
from fastapi import APIRouter, BackgroundTasks, Depends, Header, HTTPException, Request, Response

from service.app import create_app
from service.coding import Answer
from service.problems import overloaded
from service.routers import streams
from service.routers.contract import Contract
from service.routers.exchange import WorkRoute, works

router = APIRouter(route_class=WorkRoute)
audited = []


@router.post("/lines", name="lines")
@works(Contract(None))
async def lines(exchange):
    """The body is a script: numbers to send, and words for what happens between them."""

    async def play():
        for word in exchange.body.split():
            if word == b"pause":
                await asyncio.sleep(1)
            elif word == b"refuse":
                raise overloaded()
            else:
                yield b"%d\n" % int(word)

    return play()


@router.post("/zeros", name="zeros")
@works(Contract(None))
async def zeros(exchange):
    return Answer([bytes(int(exchange.body))])


async def quota(request: Request):
    if request.headers.get("x-tenant") == "spent":
        raise HTTPException(429, "The quota is used up.", {"Retry-After": "60"})


async def audit(request: Request, response: Response, tasks: BackgroundTasks, x_audit: int = Header(0)):
    if x_audit:
        response.headers["x-fields"] = ",".join(await request.form())
        tasks.add_task(audited.append, x_audit)


async def name_the_route(request, call_next):
    response = await call_next(request)
    response.headers["x-route"] = getattr(request.scope.get("route"), "path", "")
    return response


async def held(request: Request):
    return request.app.state.admission.memory.held


if __name__ == "__main__":
    streams.KEEP_ALIVE_SECONDS = 0.1
    app = create_app(dependencies=[Depends(quota), Depends(audit)])
    app.middleware("http")(name_the_route)
    app.include_router(router)
    app.get("/held")(held)
    app.get("/audited")(lambda: audited)
    uvicorn.run(app, port=int(os.environ["PROGNOZA_PORT"]), http="service.protocol:Http", log_config=None)
