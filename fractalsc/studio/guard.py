"""Keeping other sites out. A page on any site can make the browser call a loopback port, under any host name."""

from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fractalsc.studio.workspace import UPLOAD_BYTES

_HEADERS = [
    (
        b"content-security-policy",
        b"default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'none'",
    ),
    (b"x-content-type-options", b"nosniff"),
]


class Guard:
    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app = app
        self._hosts = {f"{name}:{port}".removesuffix(":80").encode() for name in ("127.0.0.1", "localhost")}

    def _is_ours(self, scope: Scope) -> bool:
        hosts, origins = (
            [value.lower() for key, value in scope["headers"] if key == name] for name in (b"host", b"origin")
        )
        return (
            len(hosts) == 1
            and hosts[0] in self._hosts
            and all(each.removeprefix(b"http://") in self._hosts for each in origins)
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *_HEADERS]
            await send(message)

        length = dict(scope.get("headers", ())).get(b"content-length", b"")
        if scope.get("method") == "POST" and not (length.isdigit() and int(length[:18]) <= UPLOAD_BYTES + 10**6):
            await PlainTextResponse("An upload must say its size, and keep to the limit.", 413)(scope, receive, send)
        elif scope["type"] == "lifespan" or self._is_ours(scope):
            await self._app(scope, receive, send_marked)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await PlainTextResponse("The studio answers only its own page on this machine.", 403)(scope, receive, send)
