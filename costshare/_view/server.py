"""Serving the live view on 127.0.0.1, with no request to the outside."""

import os
import socket
import warnings
from importlib import metadata

from analysis.run.preparation import checked_setup
from costshare._terminal import say
from scenarios.scenario import Scenario
from sim.core.errors import InputError

_HOST = "127.0.0.1"
_NEEDED = ("solara", "solara-assets")
_SETTINGS = {
    "SOLARA_APP": "costshare._view.page",
    "SOLARA_MODE": "production",
    # Scripts come from the installed solara-assets, through this server, and not from a CDN.
    "SOLARA_ASSETS_PROXY": "true",
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_THEME_SHOW_BANNER": "false",
    "SOLARA_THEME_TITLE": "costshare",
    "SOLARA_THEME_LOADER": "plain",
}


def serve(scenario: Scenario, port: int) -> None:
    """Serve until Ctrl-C. Solara's own command is bypassed, as it checks its version online."""
    try:
        for name in _NEEDED:
            metadata.version(name)
    except metadata.PackageNotFoundError:
        raise InputError(
            "the live view needs the extra [view]. In the costshare folder, run: "
            'pip install ".[view]"'
        ) from None
    checked_setup(scenario)
    try:
        listener = socket.create_server((_HOST, port))
    except OSError as error:
        raise InputError(
            f"cannot listen on {port} ({error.strerror}). Choose another.", "--port"
        ) from None

    with listener:
        os.environ.update(_SETTINGS)
        # Solara warns of cookies, which a viewer can do nothing about.
        warnings.filterwarnings("ignore", module=r"(solara|reacton|mesa)\b")
        import uvicorn

        from costshare._view.choices import Shown

        Shown.current = Shown(scenario)
        from solara.server.starlette import app

        say(f"Live view at http://{_HOST}:{port} (Ctrl-C stops it)")
        config = uvicorn.Config(app, _HOST, port, log_level="warning", timeout_graceful_shutdown=2)
        uvicorn.Server(config).run([listener])
