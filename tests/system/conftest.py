import contextlib

import pytest

from harness import faults
from harness.inverters import SlcanListener
from harness.programs import Daemon, Simulator, native_bus


@pytest.fixture
def cleanup():
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture
def inverter(tmp_path):
    with SlcanListener(tmp_path / "inverter") as listener:
        yield listener


@pytest.fixture
def start_simulator(tmp_path, cleanup):
    """start_simulator(name, *arguments) runs cabinet-sim with a link of that name."""

    def start(name, *arguments):
        simulator = Simulator(tmp_path / name, *arguments)
        cleanup.callback(simulator.stop)
        return simulator

    return start


@pytest.fixture
def start_packs(start_simulator):
    """start_packs(count, *arguments) runs that many packs with our firmware."""

    def start(count, *arguments, name="bus", board="tianpower-16s"):
        return start_simulator(name, "run", "--board", board, "--packs", count, *arguments)

    return start


@pytest.fixture
def start_daemon(tmp_path, cleanup):
    """Takes the arguments of Daemon after its folder. A failing test shows the daemon's log."""

    def start(*arguments, **settings):
        daemon = Daemon(tmp_path, *arguments, **settings)
        cleanup.callback(lambda: print(daemon.log()))
        cleanup.callback(daemon.stop)
        return daemon

    return start


@pytest.fixture
def start_loaded_cabinet(tmp_path, cleanup, start_packs, start_daemon, inverter):
    """Returns once the inverter's limit carries the load. Takes further arguments of Daemon."""

    def start(**settings):
        packs = start_packs(faults.PACKS, "--soc", faults.SOC_PCT, "--seed", 1, name="wire")
        packs.tell(f"current {-faults.LOAD_A}")
        adapter = cleanup.enter_context(faults.Adapter(tmp_path / "adapter", packs.link))
        daemon = start_daemon([native_bus(adapter.link)], [inverter.config()], **settings)
        return faults.LoadedCabinet(packs, adapter, daemon, faults.Hearing(inverter))

    return start


def pytest_collection_modifyitems(items):
    """The longest files first, so that the others run beside them."""
    items.sort(key=lambda item: item.path.stem not in ("test_update", "test_faults", "test_web"))
