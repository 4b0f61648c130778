"""`meson install`, into a folder of its own."""

import os
import re
import subprocess

from harness.programs import BUILD


def test_everything_is_put_in_place_and_systemd_accepts_the_unit(tmp_path):
    install = ["meson", "install", "-C", BUILD, "--no-rebuild", "--destdir", tmp_path]
    subprocess.run(install, check=True, capture_output=True)
    [unit] = tmp_path.glob("**/lib/systemd/system/cabinetd.service")
    [users] = tmp_path.glob("**/lib/sysusers.d/cabinetd.conf")

    program, _, config = re.search(r"ExecStart=(.*)", unit.read_text())[1].split()
    check = [f"{tmp_path}{program}", "--check", "--config", f"{tmp_path}{config}"]
    subprocess.run(check, check=True, cwd="/")
    assert {"cabinetctl", "cabinet-sim"} <= set(os.listdir(os.path.dirname(check[0])))

    subprocess.run(["systemd-sysusers", f"--root={tmp_path}", "-"], input=users.read_bytes())
    user = re.search(r"User=(.*)", unit.read_text())[1]
    assert f"{user}:" in (tmp_path / "etc/passwd").read_text()

    programs = os.path.dirname(program)
    unit.write_text(unit.read_text().replace(f"={programs}/", f"={tmp_path}{programs}/"))
    for question in (["verify", "--man=no"], ["security", "--offline=yes", "--threshold=25"]):
        command = ["systemd-analyze", *question, unit]
        answer = subprocess.run(command, capture_output=True, text=True)
        assert (answer.returncode, answer.stderr) == (0, ""), answer.stdout
