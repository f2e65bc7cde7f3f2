#!/usr/bin/env python3
"""Sends damaged requests to a workbench of its own. usage: damaged_requests.py SECONDS [SEED]

The server must answer each or hang up, and go on serving. NINES_BUILD may name a build with sanitizers.
"""
import json
import random
import socket
import sys
import time
import unittest
from pathlib import Path

TESTS = Path(__file__).resolve().parents[1]
sys.path += [str(TESTS / "serve"), str(TESTS / "support")]

from command import SINGLE  # noqa: E402
from serving import ZPOOL, ServeTest  # noqa: E402

MODEL = {"name": "m.nines", "text": SINGLE}
CALLS = [
    ("list", {}),
    ("open", {"name": "single.nines"}),
    ("save", {**MODEL, "version": "0", "tables": [{"name": "t.csv", "text": "1,2"}]}),
    ("task", {**MODEL, "task": "answer"}),
    ("task", {**MODEL, "task": "sweep", "parameter": "life", "values": "1 h, 2 h"}),
    ("task", {"task": "import", "name": "m.nines", "inputs": [{"name": "a", "text": ZPOOL}]}),
]
VALUES = [None, True, -1, 1e308, "", "\0", "é" * 300, "\ud800", "a.nines", [], [[]], {}, {"name": 1}]
PIECES = [b"", b"\r\n", b"\0", b"\xff", b"%", b"?", b":", b"-1", b"9" * 25, b"[" * 50_000, b"Content-Length: 3\r\n"]


def with_a_value_changed(value, chance):
    if not isinstance(value, (dict, list)) or not value or chance.random() < 0.1:
        return chance.choice(VALUES)
    changed = value.copy()
    key = chance.choice(list(value) if isinstance(value, dict) else range(len(value)))
    changed[key] = with_a_value_changed(value[key], chance)
    return changed


def damaged(data, chance):
    at = chance.randrange(len(data))
    return data[:at] + chance.choice([*PIECES, chance.randbytes(1), data[at // 2:at]]) + data[at + chance.randrange(3):]


class Damage(ServeTest):
    def some_request(self, chance):
        call, value = chance.choice(CALLS)
        body = json.dumps(with_a_value_changed(value, chance) if chance.random() < 0.4 else value).encode()
        if chance.random() < 0.3:
            body = damaged(body, chance)
        start = f"POST {self.home}{call}" if chance.random() < 0.9 else f"GET {self.home}index.html"
        head = f"{start} HTTP/1.1\r\nHost: 127.0.0.1:{self.port}\r\n".encode()
        if chance.random() < 0.3:
            data = head + b"Transfer-Encoding: chunked\r\n\r\n%x\r\n%b\r\n0\r\n\r\n" % (len(body), body)
        else:
            data = head + b"Content-Length: %d\r\n\r\n%b" % (len(body), body)
        return damaged(data, chance) if chance.random() < 0.5 else data

    def reply_to(self, data):
        with socket.create_connection(("127.0.0.1", self.port), timeout=0.3) as connection:
            connection.sendall(data)
            try:
                return connection.makefile("rb").read()
            except TimeoutError:
                return b""  # it waits for the rest of a request that was cut short

    def test_it_goes_on_serving(self):
        chance = random.Random(int(sys.argv[2]) if len(sys.argv) > 2 else 1)
        self.serve("--time-limit", "1s")
        end, count = time.monotonic() + float(sys.argv[1]), 0
        while time.monotonic() < end:
            data = self.some_request(chance)
            reply = self.reply_to(data)
            self.assertNotRegex(reply, rb"^HTTP/1.. 500|crashed", data[:2000])
            self.assertIsNone(self.server.poll(), data[:2000])
            count += 1
        self.assertIn("single.nines", self.post("list")["models"])
        print(f"{count} requests")


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1]) if len(sys.argv) > 1 else sys.exit(__doc__)
