"""`cabinet-sim demo` as a user meets it."""

import json
import os
import pathlib
import pty
import re
import signal
import subprocess
import threading
import urllib.request

import pytest

from harness.programs import BUILD, run, stop_process
from harness.waiting import wait_until


class Demo:
    """The demo, with its temporary files in `folder` and its output gathered in `text`."""

    def __init__(self, folder, *arguments, terminal=False):
        self.folder = folder
        self.text = ""
        ours, theirs = pty.openpty() if terminal else os.pipe()
        self.process = subprocess.Popen(
            [BUILD / "cabinet-sim", "demo", *arguments],
            stdout=theirs,
            stderr=subprocess.STDOUT,
            env={**os.environ, "TMPDIR": str(folder), "TERM": "xterm"},
        )
        os.close(theirs)
        self.reader = threading.Thread(target=self.read, args=[ours])
        self.reader.start()

    def read(self, descriptor):
        try:
            while chunk := os.read(descriptor, 4096):
                self.text += chunk.decode(errors="replace")
        except OSError:
            pass  # How a terminal says that its other end has closed.
        os.close(descriptor)

    def wait_for(self, pattern):
        def found():
            assert self.process.poll() is None, self.text
            return re.search(pattern, self.text)

        return wait_until(found, f"the demo shows {pattern}", timeout_s=90)

    def children(self):
        """The command line of each process that uses the demo's folder, by its ID."""
        commands = {}
        for path in pathlib.Path("/proc").glob("[0-9]*/cmdline"):
            try:
                words = path.read_text(errors="replace").split("\0")
            except OSError:
                continue
            if any(word.startswith(f"{self.folder}/cabinetd-demo-") for word in words):
                commands[int(path.parent.name)] = words
        return commands

    def finish(self, stop_with=None):
        """Returns the exit status, having checked that nothing is left behind."""
        if stop_with:
            self.process.send_signal(stop_with)
        status = self.process.wait(timeout=60)
        self.reader.join()
        assert not self.children()
        assert not list(self.folder.iterdir())
        return status

    def summary(self, name):
        """The figures in one row: the cabinet's, then the inverter's if it has one."""
        row = re.search(rf"^{name} .*", self.text.split("Summary after")[1], re.M).group()
        return [float(figure) for figure in re.findall(r"-?\d+\.?\d*", row[:50])]


@pytest.fixture
def start_demo(tmp_path, cleanup):
    def start(*arguments, **options):
        demo = Demo(tmp_path, *arguments, **options)
        cleanup.callback(stop_process, demo.process)
        return demo

    return start


def test_twenty_packs_reach_the_inverter_as_one_battery(start_demo):
    demo = start_demo("--brand", "auto")
    demo.wait_for(r"20 packs online \| inverter hears .* \+[1-9]\d+\.\d A, .* limits \+200/-250 A")
    assert demo.finish(signal.SIGINT) == 0

    addresses = re.findall(r"pack \S+ takes address (\d+)", demo.text)
    assert sorted(map(int, addresses)) == list(range(1, 21))
    assert "auto on CAN (victron-can)" in demo.text
    assert demo.summary("Packs online") == [20, 20]
    assert demo.summary("Capacity") == pytest.approx([2000, 2000], rel=0.03)
    assert demo.summary("State of charge") == pytest.approx([60, 60], abs=3)
    assert demo.summary("Voltage") == pytest.approx([53, 53], abs=1.5)
    assert demo.summary("Charge limit") == [200, 200]
    assert demo.summary("Discharge limit") == [250, 250]
    assert "\x1b" not in demo.text


def test_a_brand_with_no_can_is_served_on_rs485_and_a_terminal_is_given_back(start_demo):
    brands = json.loads(run("cabinetctl", "brands", "--json").stdout)
    brand = next(entry["name"] for entry in brands if not entry["can"])
    demo = start_demo("--brand", brand, terminal=True)
    demo.wait_for(r"battery \+[1-9]")
    assert demo.finish(signal.SIGTERM) == 0
    assert f"{brand} on RS485" in demo.text
    assert "Summary after" in demo.text.split("\x1b[?25h\x1b[?1049l")[1]


def test_it_says_where_the_page_is_and_how_to_sign_in(start_demo):
    demo = start_demo()
    url, command = demo.wait_for(r"Web page: (\S+) .* set a password:\n +(.*)\n").groups()
    demo.wait_for("takes address")
    fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
    assert b"<title>cabinetd</title>" in fetch(url).read()
    assert not json.load(fetch(url + "api/v1/session"))["password_set"]
    subprocess.run(command.split(), input=b"a long enough one\n", check=True)
    assert json.load(fetch(url + "api/v1/session"))["password_set"]
    assert demo.finish(signal.SIGINT) == 0


def test_it_stops_by_itself(start_demo):
    demo = start_demo("--seconds", "0.5")
    assert demo.finish() == 0
    assert "Summary after" in demo.text


@pytest.mark.parametrize(
    "arguments, error",
    [(["--brand", "deyee"], 'Did you mean "deye"?'), (["--seconds", "nan"], "--seconds must be")],
)
def test_bad_arguments_are_explained(start_demo, arguments, error):
    demo = start_demo(*arguments)
    assert demo.finish() == 2
    assert error in demo.text


@pytest.mark.parametrize("program, name", [("cabinetd",) * 2, ("cabinet-sim", "pack simulator")])
def test_the_death_of_a_child_is_the_demos_failure(start_demo, program, name):
    demo = start_demo()
    demo.wait_for("takes address")
    (child,) = [pid for pid, words in demo.children().items() if words[0].endswith(f"/{program}")]
    os.kill(child, signal.SIGKILL)
    assert demo.finish() == 1
    assert f"{name} was ended by signal 9" in demo.text
