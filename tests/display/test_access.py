import shutil
import socket
import ssl
import subprocess
from unittest.mock import Mock
from urllib.parse import urlsplit

import pytest

from edge.display.access import Address, Gate
from edge.display.requests import RefusalError
from edge.errors import InputError
from edge.monitor.config import DEFAULT_LISTEN, DisplayConfig

TOKEN = "a-token-for-these-tests"


def test_the_default_address_is_loopback():
    assert Address.parse(DEFAULT_LISTEN) == Address("127.0.0.1", 8470)
    assert Address.parse("[::1]:80").url(is_secure=True) == "https://[::1]:80/"


@pytest.mark.parametrize("text", ["8470", ":8470", "localhost", "a:b", "a:70000", "http://a:1", ""])
def test_a_bad_address_is_explained(text):
    with pytest.raises(InputError, match="HOST:PORT"):
        Address.parse(text)


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "192.0.2.7", "bed4", "localhost.example"])
def test_any_other_address_needs_a_good_token(host):
    with pytest.raises(InputError, match="needs a token"):
        Gate(Address(host, 8470), None)
    with pytest.raises(InputError, match="16 to 200"):
        Gate(Address(host, 8470), "short")
    Gate(Address(host, 8470), TOKEN)


def test_off_loopback_the_host_is_the_machines_own_name_or_address():
    gate = Gate(Address("0.0.0.0", 8470), TOKEN)

    def check(host):
        request = Mock(headers={"Host": f"{host}:8470"}, **{"get_extra_info.return_value": own})
        gate.check_source(request)

    own, name = ("192.0.2.7", 8470), socket.gethostname()
    for host in (own[0], name, f"{name}.local"):
        check(host)
    for host in ("192.0.2.8", f"{name}.example"):
        with pytest.raises(RefusalError, match="not this monitor's name"):
            check(host)


def test_a_busy_port_is_explained(idle, review):
    with pytest.raises(InputError, match=r"already in use.*--listen"):
        review(listen=urlsplit(idle.url).netloc)


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example"},
        {"Host": "127.0.0.1.example:8470"},
        {"Host": "192.0.2.7"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_a_foreign_host_or_origin_can_neither_read_nor_write(idle, headers):
    for path in ("/api/status", "/api/stream", "/api/report"):
        assert idle.ask(path, headers=headers).status == 403
    assert idle.ask("/api/assessments", {"rass": -3}, headers=headers).status == 403
    assert idle.ask("/api/assessments").json == []


def test_the_page_itself_a_tunnel_and_a_link_are_let_in(idle):
    assert idle.ask("/api/status", headers={"Origin": idle.url.rstrip("/")}).status == 200
    assert idle.ask("/api/status", headers={"Host": "localhost:9000"}).status == 200
    linked = idle.ask("/", headers={"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"})
    assert linked.status == 200
    assert "frame-ancestors 'none'" in linked.headers["Content-Security-Policy"]


def test_a_token_guards_every_route(bedside):
    ask = bedside.start(display=DisplayConfig(TOKEN)).ask
    for headers in ({}, {"Authorization": f"Bearer {TOKEN}x"}, {"Authorization": "Bearer \xe9"}):
        for path in ("/", "/api/status", "/api/stream", "/api/report", "/page/main.js"):
            assert ask(path, headers=headers).status == 401
        assert ask("/api/assessments", {"rass": -3}, headers=headers).status == 401
    assert ask("/api/assessments", headers={"Authorization": f"Bearer {TOKEN}"}).json == []


def test_the_token_in_a_link_becomes_a_cookie_that_does_not_hold_it(review, script):
    ask = review(script().case, display=DisplayConfig(TOKEN))
    assert "Set-Cookie" not in ask("/?token=wrong").headers
    answer = ask(f"/?token={TOKEN}")
    cookie = answer.headers["Set-Cookie"]
    assert answer.headers["Location"] == "/"
    assert "HttpOnly" in cookie
    assert TOKEN not in cookie
    assert ask("/api/case", headers={"Cookie": cookie.partition(";")[0]}).status == 200


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl makes the certificate")
def test_tls_is_served_with_the_given_certificate(review, tmp_path):
    certificate, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    command = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=bed "
        "-addext subjectAltName=IP:127.0.0.1"
    )
    arguments = [*command.split(), "-keyout", key, "-out", certificate]
    subprocess.run(arguments, check=True, capture_output=True)
    ask = review(display=DisplayConfig(TOKEN, certificate, key))
    answer = ask(f"/?token={TOKEN}", tls=ssl.create_default_context(cafile=certificate))
    assert ask.url.startswith("https://")
    assert "Secure" in answer.headers["Set-Cookie"]


def test_unusable_tls_files_are_explained(review, tmp_path):
    text = tmp_path / "notes.txt"
    text.write_text("not a certificate")
    for certificate, key, reason in (
        (tmp_path / "missing.pem", None, "No such file"),
        (text, text, "not a certificate"),
        (None, text, "needs tls_certificate"),
    ):
        with pytest.raises(InputError, match=reason):
            review(display=DisplayConfig(None, certificate, key))
