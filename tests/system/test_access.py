"""Who may change what, over TCP and on the gateway."""

import contextlib
import json
import os
import pathlib
import pty
import shutil
import socket
import stat
import subprocess
import tempfile
import termios

import pytest

from harness.programs import BUILD, Daemon, native_bus, run
from harness.waiting import wait_until

PASSWORD = "correct: 电池 staple"
SESSION = "/api/v1/session"
NOBODY = 65534


@pytest.fixture
def daemon(tmp_path, start_daemon):
    daemon = start_daemon([native_bus(tmp_path / "absent")])
    wait_until(daemon.status, "it listens")
    return daemon


def may_change(daemon, **credentials):
    """There is no pack, so a request that is let in gets as far as that."""
    status = daemon.request("POST", "/api/v1/forget", {"pack": "1"}, **credentials).status
    assert status in (401, 404)
    return status == 404


def sign_in(daemon, password=PASSWORD):
    response = daemon.request("POST", SESSION, {"password": password})
    assert response.status == 200
    return {"Cookie": "theme=dark; " + response.headers["Set-Cookie"].split(";")[0]}


def test_there_is_no_password_until_one_is_set_and_it_outlives_a_kill(daemon):
    assert daemon.request("GET", SESSION).json() == {"signed_in": False, "password_set": False}
    assert not may_change(daemon, password="")
    refusal = daemon.request("POST", SESSION, {"password": ""})
    assert refusal.status == 401 and "cabinetctl password" in refusal.json()["error"]
    assert daemon.request("POST", "/api/v1/password", {"password": PASSWORD}).status == 403

    daemon.set_password(PASSWORD)
    daemon.process.kill()
    daemon.process.wait()
    assert "is not running" in daemon.ctl("status").stderr
    daemon.start()
    wait_until(daemon.status, "it listens")
    assert daemon.ctl("status").returncode == 0
    assert may_change(daemon, password=PASSWORD)
    assert not may_change(daemon, password=PASSWORD + "!")
    read = {"pack": "1", "read": {"start": 0, "count": 1}}
    assert daemon.request("POST", "/api/v1/registers", read, password=PASSWORD).status == 403

    file = daemon.state_dir / "password"
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    shown = daemon.log() + json.dumps(daemon.status(), ensure_ascii=False)
    assert "staple" not in shown + file.read_text() and "$2b$" not in shown

    assert daemon.ctl("password", "--remove").returncode == 0
    assert not may_change(daemon, password=PASSWORD) and not file.exists()


def test_a_session_lasts_until_it_is_ended_or_the_password_changes(daemon):
    daemon.set_password(PASSWORD)
    first, second = sign_in(daemon), sign_in(daemon)
    assert daemon.request("GET", SESSION, headers=first).json()["signed_in"]
    assert may_change(daemon, headers=first)
    elsewhere = {**first, "Origin": "http://example.org"}
    assert daemon.request("POST", "/api/v1/forget", {"pack": "1"}, headers=elsewhere).status == 403

    daemon.request("DELETE", SESSION, headers=first)
    assert (may_change(daemon, headers=first), may_change(daemon, headers=second)) == (False, True)
    daemon.set_password("another password\r")
    assert not may_change(daemon, headers=second)
    assert may_change(daemon, headers=sign_in(daemon, "another password"))
    assert second["Cookie"][-64:] not in daemon.log()


def test_guesses_by_either_way_share_one_limit(daemon):
    daemon.set_password(PASSWORD)
    session = sign_in(daemon)
    for _ in range(4):
        assert daemon.request("POST", SESSION, {"password": "guess"}).status == 401
    assert not may_change(daemon, password="guess")
    refusal = daemon.request("POST", SESSION, {"password": PASSWORD})
    assert refusal.status == 429 and 0 < int(refusal.headers["Retry-After"]) <= 60
    assert may_change(daemon, headers=session)


def test_a_password_that_is_unfit_or_cannot_be_saved_changes_nothing(daemon):
    daemon.set_password(PASSWORD)
    for typed, words in [("", "8 characters"), ("电" * 25, "72 bytes"), ("caf\udce9 noir", "UTF-8")]:
        result = daemon.ctl("password", input=typed, errors="surrogateescape")
        assert (result.returncode, words in result.stderr) == (2, True)
    (daemon.state_dir / "password.cabinetd-draft").mkdir()
    result = daemon.ctl("password", input="another password")
    assert (result.returncode, "not changed: cannot write" in result.stderr) == (1, True)
    assert may_change(daemon, password=PASSWORD)


def test_at_a_terminal_the_password_is_asked_for_twice_and_not_shown(daemon, cleanup):
    keyboard, terminal = pty.openpty()
    cleanup.callback(os.close, keyboard)
    cleanup.callback(os.close, terminal)
    command = [BUILD / "cabinetctl", "--config", daemon.config_file, "password"]
    for again, exit_status in [("a slip of the hand", 2), (PASSWORD, 0)]:
        with subprocess.Popen(command, stdin=terminal, stderr=subprocess.PIPE) as process:
            for prompt, typed in [(b"New password: ", PASSWORD), (b"Once more: ", again)]:
                assert process.stderr.read(len(prompt)) == prompt
                os.write(keyboard, typed.encode() + b"\n")
            assert process.wait(timeout=60) == exit_status
    assert os.read(keyboard, 4096).strip() == b""
    assert termios.tcgetattr(terminal)[3] & termios.ECHO
    assert may_change(daemon, password=PASSWORD)


def test_cabinetctl_is_served_while_tcp_is_full(daemon, cleanup):
    def connect(source):
        client = socket.create_connection(("127.0.0.1", daemon.port), 30, (source, 0))
        return cleanup.enter_context(client)

    def fill(source, count):
        for _ in range(count):
            client = connect(source)
            client.sendall(b"GET /api/v1/session HTTP/1.1\r\n\r\n")
            assert client.recv(4096).split()[1] == b"200"

    fill("127.0.0.2", 96)
    assert connect("127.0.0.2").recv(4096).split()[1] == b"429"
    fill("127.0.0.3", 32)
    assert connect("127.0.0.3").recv(4096).split()[1] == b"503"
    assert daemon.ctl("status").returncode == 0


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as another user")
def test_another_user_reads_the_status_and_changes_nothing():
    with contextlib.ExitStack() as stack:
        folder = pathlib.Path(stack.enter_context(tempfile.TemporaryDirectory()))
        folder.chmod(0o755)
        program = shutil.copy(BUILD / "cabinetctl", folder)
        daemon = Daemon(folder, [native_bus(folder / "absent")])
        stack.callback(daemon.stop)
        wait_until(daemon.status, "it listens")

        def as_nobody(*arguments):
            options = {"user": NOBODY, "group": NOBODY, "extra_groups": [], "input": PASSWORD}
            return run(program, "--config", daemon.config_file, *arguments, **options)

        assert as_nobody("status").returncode == 0
        for change in [["forget", "1"], ["power", "on"], ["password"]]:
            result = as_nobody(*change)
            assert (result.returncode, "sudo cabinetctl" in result.stderr) == (1, True)
        daemon.state_dir.chmod(0o700)
        assert "no permission" in as_nobody("status").stderr
