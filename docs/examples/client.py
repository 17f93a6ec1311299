#!/usr/bin/env python3
"""Measures a curve on the first free mobile, through tbscd's control socket (docs/control.md).

Usage: client.py SOCKET [RANGE], such as client.py /run/tbsc/control.sock 1:3:0.5
"""

import json
import socket
import sys
from collections import deque
from typing import Any


class Client:
    def __init__(self, path: str) -> None:
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.connect(path)
        self.lines = self.socket.makefile(encoding="utf-8")
        self.news: deque[dict[str, Any]] = deque()

    def read(self) -> dict[str, Any]:
        line = self.lines.readline()
        if not line:
            raise ConnectionError("the daemon has gone")
        message: dict[str, Any] = json.loads(line)
        return message

    def call(self, method: str, **params: Any) -> Any:
        """Notifications that come before the answer are kept for next_news()."""
        request = {"jsonrpc": "2.0", "id": 1, "method": method, "params": params}
        self.socket.sendall(json.dumps(request).encode() + b"\n")
        while "method" in (message := self.read()):
            self.news.append(message)
        if "error" in message:
            raise RuntimeError(message["error"]["message"])
        return message["result"]

    def next_news(self) -> tuple[str, Any]:
        message = self.news.popleft() if self.news else self.read()
        return message["method"], message["params"]

    def close(self) -> None:
        self.lines.close()
        self.socket.close()


def main(path: str, levels: str = "1:3:1") -> int:
    client = Client(path)
    # With attach, this connection hears of the study, and the study ends if the script does.
    sweep = {"peer": "any", "ebnt": levels, "mode": "full", "frames": 1024}
    client.call("study.start", sweep=sweep, attach=True)
    while True:
        method, params = client.next_news()
        if method == "study.progress" and params["waiting"]:
            print("waiting:", params["waiting"], file=sys.stderr)
        elif method == "study.run" and params["run"]:
            run = params["run"]
            print(run["options"]["ebnt"], "dB:", run["results"][0]["fer"], flush=True)
        elif method == "study.ended":
            print(f"s{params['id']} is {params['status']}")
            return 0 if params["outcome"] in ("measured", "pass") else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if 2 <= len(sys.argv) <= 3 else __doc__)
