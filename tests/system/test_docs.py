"""The pages that repeat a table of the source must agree with it."""

import re
import subprocess

import pytest

from harness.programs import BUILD, PROJECT, run


def text_of(path):
    return (PROJECT / path).read_text()


def test_the_register_map_page_has_every_register_at_its_number():
    header = text_of("protocols/native/register_map.hpp")
    block = header[header.index("namespace reg {"):header.index("}  // namespace reg")]
    defined = dict(re.findall(r"uint16_t (\w+) = (0x\w{4});", block))
    rows = re.findall(r"^\| (0x\w{4}) \| `(\w+)`", text_of("docs/register-map.md"), re.MULTILINE)
    assert len(defined) > 30
    assert {name: number for number, name in rows} == defined


def test_the_conditions_page_has_every_name_and_bit():
    header, page = text_of("protocols/base/conditions.hpp"), text_of("docs/conditions.md")
    names = re.findall(r'\{Condition::\w+, "(\w+)"\}', header)
    assert len(names) > 40
    assert [name for name in names if f"`{name}`" not in page] == []
    bits = {(bit, name) for name, bit in re.findall(r"^  (\w+) = (\d+),$", header, re.MULTILINE)}
    assert set(re.findall(r"\| (\d+) \| `(\w+)`", page)) == bits


def test_links_between_pages_lead_somewhere():
    broken = []
    for page in [PROJECT / "README.md", *PROJECT.glob("docs/**/*.md")]:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors_of(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_safety_page_names_tests_that_exist():
    files = [*PROJECT.glob("tests/**/*_test.cpp"), *PROJECT.glob("tests/**/test_*.py")]
    sources = "".join(path.read_text() for path in files)
    page = text_of("docs/safety.md")
    cases = [rf"\({suite},\s+{name}\b" for suite, name in re.findall(r"`(\w+)\.([A-Z]\w+)`", page)]
    cases += [rf"def {name}\(" for name in re.findall(r"`(test_\w+)`", page)]
    assert len(cases) > 25
    assert [case for case in cases if not re.search(case, sources)] == []


@pytest.mark.parametrize("program", ["cabinetctl", "cabinet-sim"])
def test_the_man_page_and_the_completion_have_every_command(program):
    commands = re.findall(r"^  (\S+)", run(program, "--help").stdout.split("Subcommands:")[1], re.M)
    page = text_of(f"docs/man/{program}.1").replace("\\-", "-")
    assert sorted(re.findall(r"^\.TP\n\.B (\S+)", page, re.MULTILINE)) == sorted(commands)
    assert completions(program, "") == commands


def test_the_completion_knows_a_commands_options():
    assert completions("cabinetctl", "--config", "any.yaml", "status", "--w") == ["--watch"]


def completions(program, *words):
    script = (
        'source daemon/cli/completion.bash; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); '
        '_cabinetd_complete "$1" "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[@]}"'
    )
    command = ["bash", "-c", script, "bash", BUILD / program, *words]
    return subprocess.run(command, cwd=PROJECT, capture_output=True, text=True).stdout.split()
