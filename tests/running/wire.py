"""Requests written by hand, so that they can be slow, cut off or chunked."""

import http.client
import json
import socket
from contextlib import suppress

import requests

from tests.made_up import API


def form_of(files, **fields):
    """The content type and the bytes of a form. The fields come last, as curl may send them."""
    parts = [("file", each) for each in files.items()] + [
        (name, (None, value)) for name, value in fields.items()
    ]
    prepared = requests.Request("POST", "http://127.0.0.1/", files=parts).prepare()
    return prepared.headers["Content-Type"], prepared.body


class Wire:
    """One request. Its head is sent at once, and its body as the test sees fit."""

    def __init__(self, site, who, method, address, headers):
        self.socket = socket.socket()
        # Or the system would take in megabytes on behalf of a client that reads nothing.
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 16)
        self.socket.settimeout(120)
        self.socket.connect(("127.0.0.1", site.port))
        token = {"Authorization": f"Token {site.tokens[who]}"} if who else {}
        lines = [f"{name}: {value}" for name, value in ({"Host": "127.0.0.1"} | token | headers).items()]
        self.socket.sendall("\r\n".join([f"{method} {address} HTTP/1.1", *lines, "", ""]).encode())

    def response(self):
        response = http.client.HTTPResponse(self.socket)
        response.begin()
        return response

    def cut(self):
        with suppress(OSError):
            self.socket.shutdown(socket.SHUT_RDWR)
        self.socket.close()


class Upload(Wire):
    def __init__(self, site, who, files, phase="test", key="", **fields):
        kind, self.rest = form_of(files, **fields)
        headers = {"Content-Type": kind, "Content-Length": len(self.rest), "Idempotency-Key": key}
        super().__init__(site, who, "POST", f"{API}phases/{phase}/submissions/", headers)

    def send(self, count):
        """A negative count sends all but that many bytes."""
        sent, self.rest = self.rest[:count], self.rest[count:]
        self.socket.sendall(sent)
        return self

    def finish(self):
        """The status and the JSON."""
        self.send(len(self.rest))
        with self.socket, self.response() as response:
            return response.status, json.load(response)
