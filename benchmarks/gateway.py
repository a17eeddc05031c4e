"""The latency of devices that post one-minute readings to `tinyglu serve`, alone and at once."""

import json
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import numpy as np

from tinyglu.cli.output import table
from tinyglu.datasets.catalog import load_dataset
from tinyglu.simulation.pulse import Pulse, simulate

_POSTS_EACH = 5


def _body(name: str, number: int) -> bytes:
    samples = simulate(Pulse(duration_s=60, noise=0.02), number).recording.samples(100).tolist()
    posted = {"reading_id": f"{name}-{number}", "subject": name, "rate_hz": 100, "samples": samples}
    return json.dumps(posted).encode()


def _round(url: str, devices: int) -> tuple[object, ...]:
    def device(bodies: list[bytes]) -> list[float]:
        waits_ms = []
        headers = {"Content-Type": "application/json", "Connection": "close"}
        with httpx.Client(timeout=60, trust_env=False, verify=False, headers=headers) as client:
            for body in bodies:
                started_s = time.perf_counter()
                client.post(f"{url}/api/v1/readings", content=body).raise_for_status()
                waits_ms.append(1000 * (time.perf_counter() - started_s))
        return waits_ms

    posts = [[_body(f"d{devices}-{d}", n) for n in range(_POSTS_EACH)] for d in range(devices)]
    started_s = time.perf_counter()
    with ThreadPoolExecutor(devices) as pool:
        waits_ms = np.concatenate(list(pool.map(device, posts)))
    per_s = len(waits_ms) / (time.perf_counter() - started_s)
    return devices, len(waits_ms), *map(round, np.percentile(waits_ms, [50, 95, 100])), per_s


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "tinyglu", "serve", "--port", "0", "--data", folder]
        with subprocess.Popen([*command, "--json"], stdout=subprocess.PIPE) as server:
            assert server.stdout is not None
            try:
                url = json.loads(server.stdout.readline())["url"]
                rows = [_round(url, devices) for devices in (1, 20)]
            finally:
                server.kill()
        stored = len(load_dataset(Path(folder)).entries)
    print(
        "\n".join(table(("Devices", "Posts", "Median ms", "95 %", "Most", "Posts a second"), rows))
    )
    print(f"{stored} recordings are stored.")


if __name__ == "__main__":
    main()
