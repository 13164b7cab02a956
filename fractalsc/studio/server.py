"""Serving the studio on this machine alone."""

import os
import socket
import sys
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

from fractalsc.errors import InputError
from fractalsc.files import is_table_file
from fractalsc.studio.workspace import Workspace

USUAL_PORT = 8765
ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">'
    '<path fill="#0072b2" d="M8 1l3.5 7h-7zM4.5 8L8 15H1zM11.5 8l3.500 7H8z"/></svg>'
)


def serve(file: str | None, port: int | None, browser: bool) -> None:
    os.environ.setdefault("MATPLOTLIB", "false")  # or NiceGUI loads pyplot
    try:
        import uvicorn
        from fastapi import FastAPI
        from nicegui import ui

        from fractalsc.studio.guard import Guard
        from fractalsc.studio.session import Studio
        from fractalsc.studio.tables.mapping import draft_for
        from fractalsc.studio.views.page import show
    except ImportError as error:
        raise InputError.extra("studio", f"the studio needs {error.name}", "studio") from None
    workspace = Workspace(Path.cwd())
    tables = file and is_table_file(Path(file)) and os.path.isfile(file)
    draft = draft_for(workspace, [workspace.inside(str(file))], None) if tables else workspace.open(file or "starter")
    studio = Studio(workspace, draft)
    listener, app = _listen(port), FastAPI(openapi_url=None)
    ui.page("/", response_timeout=60)(lambda: show(studio))
    ui.run_with(
        app, title="fractalsc studio", favicon=ICON, tailwind=False, reconnect_timeout=60, show_welcome_message=False
    )
    port = listener.getsockname()[1]
    print(f"The studio is at http://127.0.0.1:{port}/ and works in {workspace.folder}. Ctrl-C ends it.", flush=True)
    if browser:
        threading.Thread(target=webbrowser.open, args=(f"http://127.0.0.1:{port}/",), daemon=True).start()
    sys.setswitchinterval(0.001)  # a run in its thread must not keep the page waiting
    config = uvicorn.Config(Guard(app, port), log_level="error", timeout_graceful_shutdown=1, proxy_headers=False)
    with suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])


def _listen(port: int | None) -> socket.socket:
    if port is None:
        with suppress(OSError):
            return socket.create_server(("127.0.0.1", USUAL_PORT))
    try:
        return socket.create_server(("127.0.0.1", port or 0))
    except (OSError, OverflowError) as error:
        reason = os.strerror(error.errno) if isinstance(error, OSError) and error.errno else error
        raise InputError.at(f"--port {port}", f"this port cannot be used ({reason}); choose another") from None
