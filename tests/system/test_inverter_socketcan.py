"""The real daemon on real SocketCAN. The test boots a virtual machine, which runs this file."""

import contextlib
import ctypes
import json
import pathlib
import platform
import struct
import subprocess
import sys
import tempfile

from harness.programs import BUILD, PROJECT, Daemon, Simulator, native_bus, stop_process
from harness.waiting import wait_until

PR_CAPBSET_DROP = 24
CAP_NET_ADMIN = 12
SLOW = {"timeout_s": 120, "every_s": 0.25}


def test_socketcan_in_a_virtual_machine(tmp_path):
    if platform.machine() != "x86_64":
        import pytest  # Not at the top: the guest would take seconds to load it.

        pytest.skip("can-vm.sh boots an x86-64 guest on this machine's own programs")
    paths = [f"PYTHONPATH={PROJECT / 'tests'}", f"CABINET_BUILD={BUILD.resolve()}"]
    guest = subprocess.run(
        ["nice", PROJECT / "tests/system/can-vm.sh", "env", *paths, sys.executable, __file__],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert guest.returncode == 0, guest.stdout + guest.stderr


def shell(command):
    return subprocess.run(command.split(), check=True, stdout=subprocess.PIPE, text=True).stdout


def bit_rate(interface):
    link = json.loads(shell(f"ip -json -details link show {interface}"))[0]
    return link["linkinfo"]["info_data"]["bittiming"]["bitrate"]


def restarts(interface):
    return pathlib.Path(f"/sys/class/net/{interface}/carrier_changes").read_text()


def receivers(interface):
    lines = pathlib.Path("/proc/net/can/rcvlist_all").read_text().splitlines()
    return sum(line.split()[:1] == [interface] for line in lines)


@contextlib.contextmanager
def candump(interface):
    """Yields a function that waits for a frame with an ID, and returns all frames up to it."""
    before = receivers(interface)
    with tempfile.NamedTemporaryFile("r") as output:
        process = subprocess.Popen(["stdbuf", "-oL", "candump", "-L", interface], stdout=output)

        def frames_up_to(wanted):
            frames = []
            for line in pathlib.Path(output.name).read_text().split("\n")[:-1]:
                can_id, data = line.split()[2].split("#")
                frames.append((int(can_id, 16), bytes.fromhex(data)))
                if frames[-1][0] == wanted:
                    return frames
            return None

        try:
            wait_until(lambda: receivers(interface) > before, "candump listens", **SLOW)
            yield lambda can_id: wait_until(
                lambda: frames_up_to(can_id), f"candump shows {can_id:03X} on {interface}", **SLOW
            )
        finally:
            stop_process(process)


def next_data(interface, can_id):
    with candump(interface) as frames_up_to:
        return frames_up_to(can_id)[-1][1]


def wait_for_log(daemon, words):
    wait_until(lambda: words in daemon.log(), f"the log says {words}", **SLOW)


def check_both_links_send():
    for interface in ("can1", "vcan0"):
        assert struct.unpack_from("<H", next_data(interface, 0x355))[0] in (59, 60)
    assert bit_rate("can0") == 500000


def check_nothing_stale_arrives(daemon, packs):
    """QEMU acknowledges every frame. A plugged queue stands in for a bus where nobody does."""
    shell("tc qdisc add dev can0 root plug limit 100000")
    wait_for_log(daemon, "inverter on can0: frames do not leave")
    packs.tell("current -20")
    daemon.wait_for(
        lambda status: (status["cabinet"]["current_a"] or 0) < -19, "current flows", **SLOW
    )
    with candump("can1") as frames_up_to:
        shell("tc qdisc change dev can0 root plug release_indefinite")
        frames = frames_up_to(0x356)
    assert frames[0][0] == 0x35E, frames
    assert next(can_id for can_id, _ in frames if can_id != 0x35E) == 0x351
    assert struct.unpack("<3h", frames[-1][1])[1] < -190
    wait_for_log(daemon, "inverter on can0: working again")


def check_recovery(daemon):
    """QEMU has no bus-off, so only the kernel's report of one is played."""
    shell("cansend can0 20000040#0000000000000000")
    wait_for_log(daemon, "inverter on can0: the controller went bus-off")
    shell("ip link delete vcan0")
    wait_for_log(daemon, "warning: inverter on vcan0")
    shell("ip link add vcan0 type vcan")
    wait_for_log(daemon, "inverter on vcan0: working again")
    check_both_links_send()


def check_restarts(daemon):
    daemon.stop()
    shell("ip link set can0 down")
    shell("ip link set can0 up type can bitrate 250000")
    daemon.start()
    check_both_links_send()

    before = restarts("can0")
    for privileged in (True, False):
        assert daemon.stop() == 0
        if not privileged:
            assert ctypes.CDLL(None).prctl(PR_CAPBSET_DROP, CAP_NET_ADMIN, 0, 0, 0) == 0
        daemon.start()
        check_both_links_send()
        assert restarts("can0") == before, "an interface that is set up rightly is left alone"


def run_in_guest(folder):
    shell("ip link set can1 up type can bitrate 500000")
    packs = Simulator(folder / "bus", "run", "--board", "tianpower-16s", "--packs", 1, "--soc", 60)
    links = [
        {"brand": "pylontech", "can": "can0", "share_pct": 50},
        {"brand": "victron", "can": "vcan0", "share_pct": 50},
    ]
    daemon = Daemon(folder, [native_bus(packs.link)], links)
    try:
        check_both_links_send()
        check_nothing_stale_arrives(daemon, packs)
        packs.tell("current 0")
        check_recovery(daemon)
        check_restarts(daemon)
    finally:
        print(daemon.log())


if __name__ == "__main__":
    run_in_guest(pathlib.Path(tempfile.mkdtemp()))
