"""A real server on loopback: in a thread, or as the command in a process of its own."""

import json
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import httpx

from tests.support.firmware import pulse_samples
from tinyglu.model.storage import load_model
from tinyglu.web.guard import Access
from tinyglu.web.server import Settings, listening

TOKEN = "a-token-for-the-tests"


def http_client(url, **options):
    return httpx.Client(base_url=f"{url}/api/v1", timeout=60, trust_env=False, **options)


@contextmanager
def serving(folder, model=None, project=None, token=None, verify=True, **settings):
    """Yields a client that holds the token, with the server's address as `url`."""
    chosen = Settings(Path(folder), Access(token=token), 0, **settings)
    with listening(chosen, model or load_model(), project) as server:
        thread = threading.Thread(target=server.run)
        thread.start()
        try:
            headers = {"Authorization": f"Bearer {token}"} if token else {}
            with http_client(server.url, headers=headers, verify=verify) as client:
                client.url = server.url
                yield client
        finally:
            server.server.should_exit = True
            thread.join()


@contextmanager
def serve_command(*arguments, start=("-m", "tinyglu")):
    """Yields the process and its address."""
    command = [sys.executable, *start, "serve", "--port", "0", "--json", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stdin=subprocess.DEVNULL) as process:
        try:
            yield process, json.loads(process.stdout.readline())["url"]
        finally:
            process.terminate()


def reading(number=0, subject="ann", **changes):
    samples = (pulse_samples(number) // 64).tolist()
    return {
        "reading_id": f"r{number}",
        "subject": subject,
        "rate_hz": 100,
        "samples": samples,
    } | changes
