"""Starts the server, and for a demonstration an emulated meter and a simulated person."""

import socket
import ssl
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import uvicorn

from tinyglu.base.errors import InputError
from tinyglu.base.progress import Progress, quiet
from tinyglu.boards.catalog import load_board
from tinyglu.codegen.firmware import scratch_build
from tinyglu.codegen.options import Options
from tinyglu.codegen.project import Project
from tinyglu.datasets.collection import Collection
from tinyglu.model.model import Model
from tinyglu.recordings.recording import Recording
from tinyglu.simulation.cohort import write_cohort
from tinyglu.simulation.examples import sensor_signal, simulated_samples
from tinyglu.simulation.pulse import Pulse
from tinyglu.targets.connection import EMULATOR, launch
from tinyglu.web.app import make_app
from tinyglu.web.guard import Access
from tinyglu.web.station import Station
from tinyglu.web.study import Study


@dataclass(frozen=True)
class Settings:
    data: Path
    access: Access
    port: int
    ports: Sequence[str] = ()
    """Serial ports or URLs to offer, beside those that the system lists."""
    demo: bool = False
    refits: bool = False
    certificate: Path | None = None
    key: Path | None = None


@dataclass(frozen=True)
class Listening:
    url: str
    server: uvicorn.Server
    listener: socket.socket
    station: Station

    def run(self) -> None:
        self.server.run([self.listener])


@contextmanager
def listening(
    settings: Settings, model: Model, project: Project | None, progress: Progress = quiet
) -> Iterator[Listening]:
    model.require_whole()
    _check_tls(settings)
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(settings.access.host, settings.port))
        ports = dict.fromkeys(settings.ports, "named with --on")
        press: Callable[[], None] | None = None
        if settings.demo:
            progress("Building the emulated meter", 0, 1)
            _simulate_person(settings.data, model)
            if project is None or project.model is not model:
                board = load_board("esp32-max30102" if model.estimator.channels > 1 else "esp32")
                project = stack.enter_context(scratch_build(board, model, Options())).project
            device = stack.enter_context(
                launch(project, EMULATOR, sensor_signal(project.widest_model))
            )
            ports, press = {device.url: "emulated meter", **ports}, device.press
        study = Study(Collection(settings.data), model, project, settings.refits)
        station = Station(model.signal, ports)
        stack.callback(study.close)
        stack.callback(station.disconnect)
        progress("Loading the model, which is slow the first time", 0, 1)
        _warm_up(study)
        # Without a log of requests, which would hold the page's token.
        config = uvicorn.Config(
            make_app(study, station, settings.access, press),
            log_level="warning",
            access_log=False,
            proxy_headers=False,
            ws_max_size=1024,
            timeout_graceful_shutdown=3,
            ssl_certfile=settings.certificate,
            ssl_keyfile=settings.key,
        )
        host, port = settings.access.host, listener.getsockname()[1]
        host = socket.gethostname() if host in ("0.0.0.0", "::") else host
        scheme = "https" if settings.certificate else "http"
        url = f"{scheme}://{f'[{host}]' if ':' in host else host}:{port}"
        yield Listening(url, uvicorn.Server(config), listener, station)


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise InputError(
            f"The server cannot listen on {host}, port {port}: {error.strerror}. "
            "Choose another --host or --port."
        ) from error
    # Connections inherit this. Without it, a reply's body waits 40 ms for its headers' receipt.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _check_tls(settings: Settings) -> None:
    if settings.key and not settings.certificate:
        raise InputError("--key needs its --certificate.")
    try:
        if settings.certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(settings.certificate, settings.key, password="")
    except OSError as error:
        raise InputError(
            f"--certificate and --key must be a PEM certificate and its key: {error.strerror}."
        ) from error


def _simulate_person(folder: Path, model: Model) -> None:
    """So that there is someone to fit a personal model to. A folder in use is left alone."""
    if not folder.exists():
        pulse = Pulse(
            duration_s=15,
            noise=0.02,
            wander=0.2,
            spo2_percent=97 if model.estimator.channels > 1 else None,
        )
        write_cohort(folder, pulse, subjects=1, recordings=30, link=True, seed=0)


def _warm_up(study: Study) -> None:
    """The first reading loads and compiles code for longer than a device waits."""
    samples = simulated_samples(study.model, Pulse(duration_s=12))
    study.predictions(Recording("", samples.astype(float), 99), None)
