"""The pages that repeat a table of the source must agree with it."""

import re

from harness.programs import PROJECT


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
