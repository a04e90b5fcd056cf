"""Local stand-ins for the two feeds and for mail, and a handle on a real `troy serve`."""

import email
import email.policy
import json
import socket
import ssl
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.processes import eventually

RATES, GOLD_FEED, SILVER_FEED = "/exrates/rates/dynamics/", "/json/gold_am.json", "/json/silver.json"
HANG = object()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def fetch(url, **options):
    """A web process that is still loading on a busy machine needs more than httpx's five seconds."""
    return httpx.get(url, timeout=60, **options)


def bank_reply(official):
    rows = (f'{{"Cur_ID":431,"Date":"{day}T00:00:00","Cur_OfficialRate":{rate}}}' for day, rate in official.items())
    return 200, f"[{','.join(rows)}]".encode()


def lbma_reply(fixings):
    rows = (f'{{"d":"{day}","v":[{price},1.5,null]}}' for day, price in fixings.items())
    return 200, f"[{','.join(rows)}]".encode()


class Feeds:
    """`replies` maps the start of a path to a status and body, to HANG, or to a list of those to give in turn."""

    def __enter__(self):
        self.replies, self.requests, self._closing = {}, [], threading.Event()
        feeds = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                feeds.requests.append((self.path, self.headers))
                reply = next((r for start, r in feeds.replies.items() if self.path.startswith(start)), (404, b"{}"))
                if isinstance(reply, list):
                    reply = reply.pop(0)
                if reply is HANG:
                    feeds._closing.wait(30)
                    return
                self.send_response(reply[0])
                self.send_header("Location", "/elsewhere")
                self.end_headers()
                self.wfile.write(reply[1])

            def log_message(self, *arguments):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *failure):
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()


class Mailbox:
    """`replies` maps an address to the refusal that its mail gets after DATA."""

    def __init__(self, scheme="smtp", certificates=None, password=None):
        self._options = {}
        if certificates:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificates / "server.pem", certificates / "server.key")
            self._options = {
                "smtps": {"ssl_context": context, "auth_require_tls": False},
                "smtp+tls": {"tls_context": context, "require_starttls": True, "auth_required": True},
            }[scheme]
            self._options["authenticator"] = lambda *given: AuthResult(
                success=given[-1].password == password, handled=False
            )

    def __enter__(self):
        self.mail, self.refusing, self.replies, self.port = [], False, {}, free_port()
        self._controller = Controller(
            self, hostname="127.0.0.1", port=self.port, server_hostname="localhost", **self._options
        )
        self._controller.start()
        return self

    def __exit__(self, *failure):
        self._controller.stop()

    async def handle_DATA(self, server, session, envelope):
        if self.refusing:
            return "451 Try again later"
        if refusal := self.replies.get(envelope.rcpt_tos[0]):
            return refusal
        self.mail.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    def to(self, name):
        return [message for message in self.mail if message["To"].startswith(f"{name}@")]

    def subjects(self, name):
        return [message["Subject"].removeprefix("[Troy] ") for message in self.to(name)]


class Serving:
    def __init__(self, troy, log, *options):
        self.troy, self.log, self.port = troy, log, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        with log.open("w") as file:
            command = [*troy.program, "serve", "--port", str(self.port), *options]
            self.process = subprocess.Popen(command, env=troy.environment, stdout=file, stderr=file, **troy.popen)

    def ready(self):
        eventually(lambda: "Running:" in self.log.read_text() or self.process.poll() is not None)
        assert self.process.poll() is None, self.log.read_text()
        return self

    def events(self):
        return [json.loads(line) for line in self.log.read_text().splitlines() if line.startswith("{")]
