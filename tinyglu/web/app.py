"""Puts the routes, the page and the guard together, and turns errors into replies."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from tinyglu.base.errors import InputError, TinygluError
from tinyglu.base.files import describe_findings
from tinyglu.datasets.collection import ConflictError, UnknownError
from tinyglu.jobs.study import Study
from tinyglu.web import gateway, routes, schemas
from tinyglu.web.guard import Access, Guard, refusal
from tinyglu.web.station import Station

PREFIX = "/api/v1"
_PAGE = Path(__file__).parent / "page"
# Stated here, since Windows takes them from a registry that is often wrong.
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_STATUSES = {
    UnknownError: 404,
    ConflictError: 409,
    InputError: 422,
    TinygluError: 502,
    OSError: 507,
}


def make_app(
    study: Study, station: Station, access: Access, press: Callable[[], None] | None = None
) -> FastAPI:
    # FastAPI's own pages of documentation would load scripts from the internet.
    app = FastAPI(
        title="tinyglu",
        version="1",
        description="For research use only. If the server has a token, every route needs it.",
        openapi_url=f"{PREFIX}/openapi.json",
        docs_url=None,
        redoc_url=None,
        responses={code: {"model": schemas.Problem} for code in ("4XX", "5XX")},
    )
    for router in (
        gateway.gateway_routes(study),
        routes.capture_routes(study, station, press),
        routes.dataset_routes(study),
        routes.personal_routes(study, station),
    ):
        app.include_router(router, prefix=PREFIX)
    for path in _PAGE.iterdir():
        route = "/" if path.name == "index.html" else f"/{path.name}"
        app.add_route(route, _file(path), include_in_schema=False)
    for kind in (RequestValidationError, HTTPException, *_STATUSES):
        app.add_exception_handler(kind, _explain)
    app.add_middleware(Guard, access=access)
    description: dict[str, Any] = app.openapi()
    description["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    description["security"] = [{"token": []}]
    return app


def _file(path: Path) -> Callable[[Request], Response]:
    return lambda request: Response(path.read_bytes(), media_type=_TYPES[path.suffix])


def _explain(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        if "json" not in request.headers.get("content-type", "") and request.method != "GET":
            return refusal(422, "Send the body as JSON, with Content-Type: application/json.")
        findings = [item | {"loc": item["loc"][1:]} for item in error.errors()]
        return refusal(422, describe_findings(findings))
    if isinstance(error, HTTPException):
        return refusal(error.status_code, f"{error.detail}.")
    status = next(code for kind, code in _STATUSES.items() if isinstance(error, kind))
    if isinstance(error, OSError):
        return refusal(status, f"The server's disk refused: {error.strerror}.")
    return refusal(status, str(error))
