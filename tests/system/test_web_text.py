"""The page must have words, in both languages, for all that the source can say."""

import json
import re

from harness.programs import PROJECT

PAGE = PROJECT / "daemon/web/page"


def table(name):
    return json.loads((PAGE / f"text/{name}.json").read_text())


def found(pattern, *globs):
    """Outside comments and includes. Literals that follow each other count as one."""
    source = "".join(path.read_text() for glob in globs for path in sorted(PROJECT.glob(glob)))
    source = re.sub(r"^#include.*|(^|\s)//.*", "", source, flags=re.M)
    matches = set(re.findall(pattern, re.sub(r'"\n\s*"', "", source)))
    assert matches, f"nothing matches {pattern}"
    return matches


def keys_within(value, path=""):
    if isinstance(value, str):
        return {path} if value else set()
    return {key for name, inner in value.items() for key in keys_within(inner, f"{path}/{name}")}


def test_both_languages_have_the_same_names():
    for name in ("conditions", "names"):
        assert keys_within(table(f"zh/{name}")) == keys_within(table(f"en/{name}"))


def test_every_condition_link_warning_and_finding_has_a_title_and_advice():
    names = (
        found(r'\{Condition::\w+, "(\w+)"\}', "protocols/base/conditions.hpp")
        | found(r'(?:warn\(|warning = )\s*"(\w+)"', "daemon/inverters/*.cpp")
        | found(r'"((?:cell|pack)_\w+)"', "daemon/history/diagnosis.cpp")
        | {"inverter_disconnected", "inverter_silent", "pack_switched_off"}  # The page's own.
    )
    wanted = {f"/{name}/{part}" for name in names for part in ("title", "advice")}
    assert keys_within(table("en/conditions")) == wanted


def test_every_parameter_has_a_name():
    header, names = "protocols/native/parameters.hpp", table("en/names")
    assert set(names["parameter"]) == found(r'\{Parameter::\w+, "([\w.]+)"', header)
    assert set(names["tier"]) == found(r'"\.(\w+)\."', header)
    assert set(names["unit"]) == found(r'\{"_(\w+)", \d\}', header)
    [fields] = found(r"enum class Field .*\{(.*)\}", header)
    assert set(names["field"]) == set(re.findall(r"\w+", fields))
    choices = " ".join(found(r"\.choices = \{(.*?)\}", header))
    assert set(names["choice"]) == set(re.findall(r"\w+", choices))


def test_every_kind_of_event_has_words():
    sources = [f"daemon/{part}/*.cpp" for part in ("history", "packs", "service", "update")]
    lines = found(r'(?:\.kind = |tell_of_pack\()([^\n]*"[^\n]*)', *sources)
    kinds = {kind for line in lines for kind in re.findall(r'"(\w+)"', line.split(".text")[0])}
    assert len(kinds) > 12
    assert kinds - found(r"(?m)^  (\w+): ", "daemon/web/page/lib/wording.js") == set()


def test_every_reason_for_a_limit_is_translated():
    literals = found(r'"([^"\n]*)"', "daemon/cabinet/*pp")
    wordings = {re.sub(r"\{[^}]*\}", "{}", text) for text in literals if re.search("[a-z]", text)}
    assert len(wordings) > 30
    parts_of_an_id = {"bus", "-address"}
    assert wordings - set(table("zh/daemon")) - parts_of_an_id == set()


def test_the_pages_own_words_are_translated_and_none_is_left_over():
    scripts = "".join(path.read_text() for path in PAGE.rglob("*.js"))
    assert re.findall(r"\bt\((?!').*", scripts) == []
    assert set(re.findall(r"\bt\('([^']*)'", scripts)) == set(table("zh/page"))


def test_a_translation_keeps_every_value():
    for english, chinese in {**table("zh/page"), **table("zh/daemon")}.items():
        places = {str(place) for place in range(len(re.findall(r"\{\d?\}", english)))}
        assert set(re.findall(r"\{(\d)\}", chinese)) == places, english
