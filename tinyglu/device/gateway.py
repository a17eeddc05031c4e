"""The settings of gateway mode, as the device stores them. The twin of gateway.c."""

import re
import ssl
from dataclasses import dataclass, field

from tinyglu.base.errors import InputError
from tinyglu.datasets.labels import ID_RULE, SUBJECT_ID
from tinyglu.device.client import Client
from tinyglu.device.protocol import Command

TOKEN = r"[A-Za-z0-9._~+/=-]{16,128}"
TOKEN_RULE = "A token is 16 to 128 letters, digits or marks out of . _ ~ + / = -"
_URL = r"https?://[A-Za-z0-9.-]+(:\d{1,5})?"
_FIELD_BYTES = {
    "network": 33,
    "password": 65,
    "url": 81,
    "token": 129,
    "subject": 41,
    "certificate": 2051,
}


@dataclass(frozen=True)
class GatewaySettings:
    """All empty, they switch gateway mode off."""

    network: str = ""
    password: str = field(default="", repr=False)
    url: str = ""
    token: str = field(default="", repr=False)
    subject: str = ""
    certificate: str = field(default="", repr=False)

    def check(self) -> None:
        """No message repeats a secret."""
        rules = {
            "--network must name the Wi-Fi network": self.network,
            "A Wi-Fi password has at least 8 characters": not 0 < len(self.password) < 8,
            "--url must be like http://192.168.1.20:8750": re.fullmatch(_URL, self.url, re.ASCII),
            TOKEN_RULE: not self.token or re.fullmatch(TOKEN, self.token),
            f"--subject: {ID_RULE}": re.fullmatch(SUBJECT_ID, self.subject),
            "--certificate must hold a PEM certificate, and no key": _is_safe(self.certificate),
        }
        for name, size in _FIELD_BYTES.items():
            text = getattr(self, name).encode(errors="replace")
            rules[f"The {name} may have at most {size - 1} bytes"] = len(text) < size
        for rule, holds in rules.items():
            if not holds:
                raise InputError(f"{rule}.")


def configure(client: Client, settings: GatewaySettings) -> None:
    """One request carries them all, so the device never holds half of them."""
    if settings != GatewaySettings():
        settings.check()
    packed = b"".join(
        getattr(settings, name).encode(errors="replace").ljust(size, b"\0")
        for name, size in _FIELD_BYTES.items()
    )
    client.despite_resets(lambda: client.link.request(Command.GATEWAY, data=packed))


def _is_safe(certificate: str) -> bool:
    try:
        if certificate:
            ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata=certificate)
    except (ssl.SSLError, TypeError, ValueError):
        return False
    return "PRIVATE KEY" not in certificate
