"""cabinetd, cabinetctl and cabinet-sim as child processes."""

import base64
import contextlib
import http.client
import json
import os
import pathlib
import socket
import subprocess
import typing

from harness.waiting import wait_until

PROJECT = pathlib.Path(__file__).resolve().parents[2]
BUILD = pathlib.Path(os.environ.get("CABINET_BUILD", PROJECT / "build"))


def run(program, *arguments, **options):
    """Runs one of our programs to its end."""
    command = [BUILD / program, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, **options)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def stop_process(process):
    process.terminate()
    try:
        return process.wait(timeout=20)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
        raise


class Simulator:
    """A cabinet-sim subcommand that serves a wire at `link`, prints `ready` and obeys lines."""

    def __init__(self, link, *arguments):
        self.link = link
        command = [BUILD / "cabinet-sim", *map(str, arguments), "--link", link]
        self.process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
        assert self.process.stdout.readline() == "ready\n"

    def tell(self, line):
        print(line, file=self.process.stdin, flush=True)

    def stop(self):
        return stop_process(self.process)


class Response(typing.NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    def json(self):
        return json.loads(self.body)


class Daemon:
    """The real daemon, with its configuration, state and log in `folder`."""

    def __init__(self, folder, buses, inverters=(), battery=None, env=None, command=(), **settings):
        self.command = command or [BUILD / "cabinetd"]
        self.port = free_port()
        self.config_file = folder / "cabinetd.yaml"
        self.log_file = folder / "cabinetd.log"
        self.state_dir = folder / "state"
        self.env = {**os.environ, **(env or {})}
        config = {
            "battery": {"chemistry": "lfp", "cells": 16, **(battery or {})},
            "buses": list(buses),
            "inverters": list(inverters),
            "state_dir": self.state_dir,
            "http": {"listen": f"127.0.0.1:{self.port}"},
            **settings,
        }
        self.config_file.write_text(json.dumps(config, default=str, indent=1))
        self.start()

    def start(self):
        with self.log_file.open("a") as log:
            self.process = subprocess.Popen(
                [*self.command, "--config", self.config_file], stderr=log, env=self.env
            )

    def stop(self):
        return stop_process(self.process)

    def edit_config(self, edit):
        """Saves the configuration once edit(config) has changed it."""
        config = json.loads(self.config_file.read_text())
        edit(config)
        self.config_file.write_text(json.dumps(config, default=str, indent=1))

    def log(self):
        return self.log_file.read_text()

    def ctl(self, *arguments, **options):
        return run("cabinetctl", "--config", self.config_file, *arguments, **options)

    def set_password(self, password):
        result = self.ctl("password", input=password + "\n")
        assert result.returncode == 0, result.stderr

    def request(self, method, target, body=None, password=None, headers=None):
        """Over TCP. A body that is not bytes is sent as JSON."""
        sent = {}
        if body is not None:
            is_file = isinstance(body, bytes)
            sent["Content-Type"] = "application/octet-stream" if is_file else "application/json"
            body = body if is_file else json.dumps(body)
        if password is not None:
            pair = f"admin:{password}".encode()
            sent["Authorization"] = "Basic " + base64.b64encode(pair).decode()
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        with contextlib.closing(connection):
            connection.request(method, target, body, {**sent, **(headers or {})})
            response = connection.getresponse()
            return Response(response.status, response.headers, response.read())

    def status(self):
        """The status document, or None while the daemon does not listen."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=20)
        try:
            connection.request("GET", "/api/v1/status")
            return json.load(connection.getresponse())
        except ConnectionError:
            return None
        finally:
            connection.close()

    def wait_for(self, condition, what, **options):
        """Returns the first status of which condition(status) is true."""

        def check():
            assert self.process.poll() is None, f"the daemon has exited:\n{self.log()}"
            status = self.status()
            return status if status and condition(status) else None

        return wait_until(check, what, **options)

    def wait_for_packs(self, count, **options):
        return self.wait_for(
            lambda status: status["cabinet"]["packs_online"] == count,
            f"{count} packs are online",
            **options,
        )


def native_bus(link, **settings):
    return {"port": link, "protocol": "native", "addresses": "auto", **settings}
