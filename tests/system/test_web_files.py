"""How the daemon serves the page's files."""

import pathlib
import shutil
import subprocess

import pytest

from harness.programs import BUILD, PROJECT, Daemon, native_bus

PAGE = PROJECT / "daemon/web/page"
CHART_LIBRARY = pathlib.Path("/usr/share/javascript/chart.js/chart.min.js")
TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".json": "application/json",
    ".svg": "image/svg+xml",
}


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """An installed daemon, and the folder that holds its copy of the page."""
    folder = tmp_path_factory.mktemp("installed")
    root = folder / "root"
    install = ["meson", "install", "-C", BUILD, "--no-rebuild", "--destdir", root]
    subprocess.run(install, check=True, capture_output=True)
    [program] = root.glob("**/bin/cabinetd")
    [index] = root.glob("**/cabinetd/page/index.html")
    daemon = Daemon(folder, [native_bus(folder / "absent")], command=[program])
    try:
        daemon.wait_for(bool, "the daemon listens")
        yield daemon, index.parent
    finally:
        daemon.stop()


def test_an_installed_daemon_serves_every_file_with_its_type(installed):
    daemon, _ = installed
    files = {f"/page/{path.relative_to(PAGE)}": path for path in PAGE.rglob("*.*")}
    files.update({"/": PAGE / "index.html", "/library/chart.js": CHART_LIBRARY})
    for target, path in files.items():
        response = daemon.request("GET", target)
        assert (response.status, response.body) == (200, path.read_bytes()), target
        assert response.headers.get_content_type() == TYPES[path.suffix]


def test_it_serves_its_own_copy_and_a_browser_fetches_only_what_has_changed(installed):
    daemon, folder = installed
    unless_changed = {"If-None-Match": daemon.request("GET", "/").headers["ETag"]}
    assert daemon.request("GET", "/", headers=unless_changed).status == 304
    (folder / "index.html").write_text("newer")
    assert daemon.request("GET", "/", headers=unless_changed).body == b"newer"
    (folder / "index.html").unlink()
    assert "the page is not installed" in daemon.request("GET", "/").json()["error"]
    shutil.copy(PAGE / "index.html", folder)


def test_nothing_outside_its_folder_is_served(installed):
    daemon, folder = installed
    outside = folder.with_name("page.json")
    outside.write_text("{}")
    (folder / "link.json").symlink_to(outside)
    names = ["../page.json", "%2e%2e%2fpage.json", outside, "link.json", "main.js%00.json"]
    for name in [*names, "", "lib", "absent.js", "x" * 5000]:
        assert daemon.request("GET", f"/page/{name}").status == 404, name
