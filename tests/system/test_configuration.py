"""The configuration file and the brand table, through the real programs."""

import json
import re
import subprocess

from harness.programs import PROJECT, run

EXAMPLE = PROJECT / "config/cabinetd.yaml"


def brands(*arguments, config=EXAMPLE):
    return run("cabinetctl", "--config", config, "brands", *arguments)


def check(config, **options):
    return run("cabinetd", "--config", config, "--check", **options)


def test_check_accepts_the_example_with_no_device_present():
    result = check(EXAMPLE)
    assert result.returncode == 0, result.stderr


def test_check_gives_the_file_the_line_and_the_nearest_name(tmp_path):
    page = (PROJECT / "docs/configuration.md").read_text()
    first_example = re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1]
    (tmp_path / "cabinetd.yaml").write_text(first_example.replace("deye", "deyee"))
    result = check("cabinetd.yaml", cwd=tmp_path)
    assert result.returncode == 2
    assert result.stderr.startswith('cabinetd.yaml:10: unknown inverter brand "deyee"')
    assert result.stderr in page


def test_the_manuals_examples_are_valid(tmp_path):
    def examples(page):
        return re.findall(r"```yaml\n(.*?)```", (PROJECT / "docs" / page).read_text(), re.DOTALL)

    whole, tuned_battery = examples("configuration.md")
    [own_brands] = examples("brands.md")
    (tmp_path / "own.yaml").write_text(own_brands)
    config = tmp_path / "cabinetd.yaml"
    config.write_text(tuned_battery + whole[whole.index("buses:"):] + "brands_file: own.yaml\n")
    result = check(config)
    assert result.returncode == 0, result.stderr


def test_the_manual_holds_the_brand_table():
    page = (PROJECT / "docs/brands.md").read_text()
    assert page[page.index("| Brand |"):] == brands("--markdown").stdout


def test_brands_needs_no_configuration(tmp_path):
    result = brands(config=tmp_path / "absent.yaml")
    assert result.returncode == 0
    assert re.search(r"^deye +pylon-can +pylon-rs485 +德业$", result.stdout, re.MULTILINE)


def test_brands_as_json():
    table = {brand["name"]: brand for brand in json.loads(brands("--json").stdout)}
    assert table["victron"]["aliases"] == []
    assert table["victron"]["can"]["protocol"] == "victron-can"
    assert table["victron"]["rs485"] is None
    assert table["sofar"]["can"]["quirks"] == {"stop_current_a": 0.1}
    assert table["gefuen"]["rs485"]["protocol"] == "auto"
    assert table["gefuen"]["rs485"]["evidence"] == "unverified"
    assert json.loads(brands("德业", "--json").stdout) == [table["deye"]]


def test_one_brand_is_explained():
    assert "H 4, L 5" in brands("Growatt").stdout
    result = brands("growat")
    assert result.returncode == 2
    assert 'Did you mean "growatt"?' in result.stderr


def test_own_brands_are_listed_while_the_configuration_is_wrong(tmp_path):
    config = tmp_path / "cabinetd.yaml"
    own = PROJECT / "config/examples/own-brands.yaml"
    config.write_text(json.dumps({"brands_file": str(own), "inverters": [{"brand": "worksop"}]}))
    [workshop] = json.loads(brands("workshop", "--json", config=config).stdout)
    assert workshop["rs485"]["baud"] == 115200


def test_installing_keeps_the_users_file(tmp_path):
    def install():
        script = PROJECT / "config/install-first-config.sh"
        subprocess.run([script, EXAMPLE, tmp_path / "etc/cabinetd.yaml"], check=True)

    install()
    installed = tmp_path / "etc/cabinetd.yaml"
    assert installed.read_text() == EXAMPLE.read_text()
    installed.write_text("mine")
    install()
    assert installed.read_text() == "mine"
