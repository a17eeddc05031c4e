import csv
import socket
import ssl
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from tests.support.resources import tool
from tests.support.servers import TOKEN, http_client, reading, serving
from tinyglu.base.errors import InputError
from tinyglu.base.sheets import as_text, as_typed
from tinyglu.web import guard
from tinyglu.web.guard import Access


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("safety") / "data"


@pytest.fixture(scope="module")
def server(folder):
    with serving(folder, token=TOKEN) as client:
        yield client


@pytest.mark.parametrize("host", ["0.0.0.0", "192.0.2.1", "::", "example.org"])
def test_any_address_but_loopback_needs_a_token(host):
    with pytest.raises(InputError, match="TINYGLU_TOKEN"):
        Access(host)
    with pytest.raises(InputError, match="16 to 128"):
        Access(host, "short")
    assert not Access(host, TOKEN).accepts(None)


def test_it_knows_only_its_own_names():
    on_loopback, on_the_lan = Access(), Access("0.0.0.0", TOKEN, ["Meter.example"])
    for name in ("localhost:1", "127.0.0.1", "[::1]:80"):
        assert on_loopback.knows(name) and on_the_lan.knows(name)
    for name in ("192.0.2.1:8750", "meter.example"):
        assert on_the_lan.knows(name) and not on_loopback.knows(name)
    for name in ("", "rebound.example", "localhost.example", "127.0.0.1.example", "a:b:c"):
        assert not on_loopback.knows(name) and not on_the_lan.knows(name)


def test_every_route_needs_the_token(server):
    paths = server.get("/openapi.json").json()["paths"]
    routes = [(method, path) for path, methods in paths.items() for method in methods]
    routes += [("get", path) for path in ("/", "/main.js", "/api/v1/openapi.json", "/absent")]
    assert len(routes) > 20
    with http_client(server.url, headers={"Authorization": f"Bearer {TOKEN}x"}) as stranger:
        assert {stranger.request(m, server.url + path).status_code for m, path in routes} == {401}


def test_the_page_trades_the_token_for_a_cookie(server):
    with http_client(server.url) as browser:
        assert browser.get(f"{server.url}/?token=wrong").status_code == 401
        entry = browser.get(f"{server.url}/?token={TOKEN}")
        assert entry.headers["location"] == "/" and "HttpOnly" in entry.headers["set-cookie"]
        assert "default-src 'self'" in browser.get(server.url).headers["content-security-policy"]
        assert browser.get("/status").status_code == 200


@pytest.mark.parametrize(
    "header",
    [
        {"Host": "rebound.example"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_another_site_is_refused(server, header):
    assert server.get("/status", headers=header).status_code == 403
    assert server.get("/status", headers={"Origin": server.url}).status_code == 200


def test_the_websocket_is_guarded_alike(server):
    def watch(host="127.0.0.1", origin=server.url, token=TOKEN):
        port = server.base_url.port
        with connect(
            f"ws://{host}:{port}/api/v1/live",
            sock=socket.create_connection(("127.0.0.1", port)),
            origin=origin,
            additional_headers={"Authorization": f"Bearer {token}"},
        ) as live:
            return live.recv()

    assert '"drafts"' in watch()
    for wrong in (
        {"origin": "http://other.example"},
        {"token": "x"},
        {"host": "a.example", "origin": None},
    ):
        with pytest.raises(InvalidStatus, match="403"):
            watch(**wrong)


@pytest.mark.parametrize(
    "subject", ["../up", "a/b", "a\\b", ".", "", "-x", "=1+1", "a\n", "<b>", "x" * 41]
)
def test_an_id_cannot_leave_the_folder(server, folder, subject):
    before = sorted(folder.parent.rglob("*"))
    assert server.post("/readings", json=reading(subject=subject)).status_code == 422
    assert sorted(folder.parent.rglob("*")) == before


def test_only_listed_recordings_and_ports_can_be_opened(server, folder):
    (folder.parent / "secret.csv").write_text("time_s,ppg\n0,1\n0.01,2\n0.02,3\n")
    for name in ("..%2Fsecret.csv", "labels.csv", str(folder.parent / "secret.csv")):
        assert server.get(f"/recordings/{name}").status_code == 404
    reply = server.put("/connection", json={"port": f"spy://loop://?file={folder}/log"})
    assert reply.status_code == 422 and "--on" in reply.json()["error"]


@pytest.mark.parametrize("note", ["=1+1", " @SUM(A1)", "\t-2", 'a;=1;"+2', "'=x", "a\r\n=b", "# c"])
def test_a_note_stays_text_in_a_spreadsheet(server, folder, note):
    name = server.post("/readings", json=reading(1)).json()["recording"]
    shown = server.patch(f"/recordings/{name}", json={"note": note}).json()["note"]
    assert shown.split() == note.split()
    for separator in ",;":
        with (folder / "labels.csv").open(newline="") as file:
            cells = [cell for row in csv.reader(file, delimiter=separator) for cell in row]
        assert not any(cell.lstrip(' "').startswith(tuple("=+-@\t")) for cell in cells)


@given(st.text("=+-@'\"; a").map(str.strip))
def test_a_note_reads_back_as_it_was_typed(note):
    assert as_typed(as_text(note)) == note


@pytest.mark.parametrize(
    "changes",
    [{"samples": []}, {"samples": [0.5]}, {"samples": [2**31]}, {"rate_hz": 0}, {"channels": 7}],
)
def test_a_bad_reading_is_refused_with_its_key(server, changes):
    reply = server.post("/readings", json=reading(2, **changes))
    assert reply.status_code == 422 and reply.json()["error"].startswith(next(iter(changes)))


def test_a_large_body_is_refused_before_it_is_sent(server):
    head = f"POST /api/v1/readings HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {TOKEN}\r\n"
    with socket.create_connection(("127.0.0.1", server.base_url.port), 30) as connection:
        connection.sendall(f"{head}Content-Length: {2**40}\r\n\r\n".encode())
        assert b" 413 " in connection.recv(100)
    assert server.post("/readings", content=(b" " * 2**20 for _ in range(3))).status_code == 413


def test_a_flood_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(guard, "REQUESTS_PER_S", 0)
    with serving(tmp_path) as client:
        replies = [client.get("/live") for _ in range(guard.BURST + 1)]
    assert {reply.status_code for reply in replies[:-1]} == {200}
    assert replies[-1].status_code == 429 and "retry-after" in replies[-1].headers


def test_it_serves_https_with_the_certificate_of_the_manual(tmp_path):
    command = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=127.0.0.1"
    command += " -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem"
    subprocess.run([tool("openssl"), *command.split()], cwd=tmp_path, check=True)
    files = {"certificate": tmp_path / "cert.pem", "key": tmp_path / "key.pem"}
    trust = ssl.create_default_context(cafile=files["certificate"])
    with serving(tmp_path / "data", verify=trust, **files) as client:
        assert client.url.startswith("https://") and client.get("/status").status_code == 200
    with pytest.raises(InputError, match="--key"), serving(tmp_path, certificate=files["key"]):
        pass
