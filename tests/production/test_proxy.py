"""`deploy/nginx.conf` in a real nginx, with TLS, before gunicorn."""

import http.client
import json
import os
import re
import socket
import ssl
import subprocess
from contextlib import closing, contextmanager
from http.cookies import SimpleCookie
from urllib.parse import urlencode

import pytest
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart
from django.utils import timezone

from core.web.security_headers import MAX_BODY
from tests.credit.book import HEAD, row
from tests.helpers import ROOT, file
from tests.production.bank import seed
from tests.server import eventually
from tests.server import running as process

pytestmark = pytest.mark.cluster

HOST = "cover.example.com"
"""Only ever sent in headers: every connection is to 127.0.0.1."""
SHIPPED = (ROOT / "deploy/nginx.conf").read_text()
MAIN_CONFIGURATION = """
daemon off;
master_process off;
pid nginx.pid;
events {}
http {
    access_log access.log;
    client_body_temp_path body;
    proxy_temp_path proxy;
    fastcgi_temp_path fastcgi;
    scgi_temp_path scgi;
    uwsgi_temp_path uwsgi;
    include site.conf;
}
"""


class Browser:
    """Keeps cookies, and checks the proxy's certificate."""

    def __init__(self, folder, http_port, tls_port):
        self.folder = folder
        self.http_port = http_port
        self.tls_port = tls_port
        self.origin = f"https://{HOST}:{tls_port}"
        self.cookies = SimpleCookie()

    def request(self, method, path, body=None, headers=(), *, tls=True):
        port = self.tls_port if tls else self.http_port
        cookies = "; ".join(f"{name}={cookie.value}" for name, cookie in self.cookies.items())
        headers = {"Host": f"{HOST}:{port}", "Cookie": cookies, **dict(headers)}
        with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
            connection.connect()
            if tls:
                context = ssl.create_default_context(cafile=self.folder / "fullchain.pem")
                connection.sock = context.wrap_socket(connection.sock, server_hostname=HOST)
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            response.text = response.read().decode()
        for cookie in response.headers.get_all("Set-Cookie", []):
            self.cookies.load(cookie)
        return response

    def sign_in(self, password):
        page = self.request("GET", "/sign-in/").text
        token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', page)[1]
        form = urlencode({"username": "boss", "password": password, "csrfmiddlewaretoken": token})
        headers = {"Origin": self.origin, "Content-Type": "application/x-www-form-urlencoded"}
        return self.request("POST", "/sign-in/", form, headers)


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def make_certificate(folder):
    command = (
        "openssl req -x509 -newkey rsa:2048 -nodes -days 1 -keyout privkey.pem -out fullchain.pem"
        f" -subj /CN={HOST} -addext subjectAltName=DNS:{HOST}"
    )
    subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)


@contextmanager
def nginx(site, folder, upstream_port):
    """Run the site's configuration with only its ports and its certificate's folder changed."""
    from tools.cluster import spare_ports

    http_port, tls_port = spare_ports(2)
    for shipped, local in {
        "server 127.0.0.1:8000;": f"server 127.0.0.1:{upstream_port};",
        "listen 80;": f"listen 127.0.0.1:{http_port};",
        "listen 443 ssl;": f"listen 127.0.0.1:{tls_port} ssl;",
        "/etc/ssl/groupcover": str(folder),
    }.items():
        assert shipped in site
        site = site.replace(shipped, local)
    (folder / "site.conf").write_text(site)
    (folder / "nginx.conf").write_text(MAIN_CONFIGURATION)
    make_certificate(folder)
    command = ["nginx", "-p", str(folder), "-c", "nginx.conf", "-e", "stderr"]
    env = {"PATH": f"{os.environ['PATH']}:/usr/sbin"}
    with process(command, env, folder / "nginx.log") as proxy:
        eventually(lambda: is_listening(tls_port) or proxy.poll() is not None)
        assert proxy.poll() is None, (folder / "nginx.log").read_text()
        yield Browser(folder, http_port, tls_port)


@pytest.fixture(scope="module")
def running():
    from tools.cluster import cluster

    with cluster(GROUPCOVER_BEHIND_TLS_PROXY="true", GROUPCOVER_HOSTS=HOST) as started:
        started.start("postgres", "redis")
        started.manage("migrate")
        started.start("web")
        yield started


@pytest.fixture(scope="module")
def password(running):
    return running.manage("create_user", "boss", "--role", "manager").split()[-1]


@pytest.fixture
def browser(running, tmp_path):
    with nginx(SHIPPED, tmp_path, running.ports["web"]) as made:
        yield made


def test_a_user_signs_in_through_the_proxy(browser, password):
    assert browser.sign_in(password).status == 302
    assert browser.cookies["sessionid"]["secure"]
    assert browser.request("GET", "/users/").status == 200
    assert browser.request("GET", "/static/core/app.css").status == 200


def test_without_its_host_line_the_proxy_would_break_signing_in(running, password, tmp_path):
    site = SHIPPED.replace("proxy_set_header Host $http_host;", "proxy_set_header Host 127.0.0.1;")

    with nginx(site, tmp_path, running.ports["web"]) as browser:
        assert browser.sign_in(password).status == 403


def test_the_apis_links_lead_to_the_public_address(running, browser, password):
    running.manage("create_user", "second", "--role", "sales")
    browser.sign_in(password)

    response = browser.request(
        "GET", "/api/v1/users/?page_size=1", headers={"X-Forwarded-Proto": "http"}
    )

    assert json.loads(response.text)["next"].startswith(f"{browser.origin}/api/v1/users/")


def test_plain_http_is_sent_to_tls(browser):
    response = browser.request("GET", "/sign-in/?next=/quotes/", tls=False)

    assert response.status == 301
    assert response.headers["Location"] == f"https://{HOST}/sign-in/?next=/quotes/"


def test_an_upload_past_nginxs_default_of_one_megabyte_arrives(running, browser):
    today = timezone.localdate()
    content = HEAD + "".join(row(number, start=today) for number in range(30_000))
    fields = {"programme": "cash", "as_of": today, "partial": True, "file": file(content)}
    body = encode_multipart(BOUNDARY, fields)
    headers = {"Authorization": f"Token {seed(running, 'bank')}", "Content-Type": MULTIPART_CONTENT}

    response = browser.request("POST", "/api/v1/partner/registers/", body, headers)

    assert len(body) > 2**20
    assert json.loads(response.text)["is_busy"]
    assert f"client_max_body_size {MAX_BODY // 2**20}m;" in SHIPPED


def test_a_token_that_is_not_utf8_gets_401_from_the_real_servers(browser):
    response = browser.request("GET", "/api/v1/me/", headers={"Authorization": b"Token \xea\xeb"})

    assert response.status == 401


def test_the_proxy_logs_no_address(browser):
    browser.request("GET", "/search/?q=Koval")
    browser.request("GET", "/search/?q=Koval", tls=False)

    assert "Koval" not in "".join(log.read_text() for log in browser.folder.glob("*.log"))
