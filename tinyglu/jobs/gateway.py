"""`tinyglu gateway`: gives an ESP32 meter its Wi-Fi network and server."""

from pathlib import Path
from typing import Any

from tinyglu.base.files import decode_text, read_limited
from tinyglu.device.gateway import GatewaySettings, configure
from tinyglu.device.ports import only_port
from tinyglu.targets.connection import talk_to


def checked_settings(
    network: str, password: str, url: str, token: str, subject: str, certificate: Path | None
) -> GatewaySettings:
    pem = decode_text(read_limited(certificate, 2**16)) if certificate else ""
    settings = GatewaySettings(network, password, url.rstrip("/"), token, subject, pem)
    settings.check()
    return settings


def gateway(settings: GatewaySettings | None, port: str | None, baud: int) -> dict[str, Any]:
    """Without settings, it ends gateway mode."""
    with talk_to(port or only_port(baud), baud, simulated=False) as client:
        configure(client, settings or GatewaySettings())
    return {"status": "on" if settings else "off"}
