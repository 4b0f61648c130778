"""The web page in Chromium, against the real daemon and simulated packs."""

import contextlib
import re
import signal
import time
import types
import urllib.parse

import pytest

from harness import past
from harness.browser import DESKTOP, PHONE, Browser, patiently
from harness.images import make_image
from harness.inverters import Rs485Master, SlcanListener
from harness.programs import Daemon, Simulator, native_bus
from harness.renamed_pack import renamed_pack

PASSWORD = "correct 电池 staple"
BOARD = "tianpower-16s"
BAUD = 115200
HOSTILE = "<img src=x>\"'/#?%&"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with contextlib.closing(Browser(tmp_path_factory.mktemp("browser"))) as chromium:
        yield chromium


@pytest.fixture(scope="module")
def cabinet(tmp_path_factory):
    """Three packs that charge too slowly for their SOC to move."""
    folder = tmp_path_factory.mktemp("cabinet")
    with contextlib.ExitStack() as stack:
        options = ("--board", BOARD, "--packs", 3, "--dip", "--baud", BAUD)
        packs = Simulator(folder / "bus", "run", *options)
        stack.callback(packs.stop)
        inverter = stack.enter_context(SlcanListener(folder / "inverter"))
        ceilings = {"max_charge_current_a": 60, "max_discharge_current_a": 80}
        daemon = Daemon(folder, [native_bus(packs.link, baud=BAUD)], [inverter.config()], ceilings)
        stack.callback(daemon.stop)
        daemon.wait_for_packs(3, timeout_s=90)
        daemon.set_password(PASSWORD)
        packs.tell("current 3")
        ids = [pack["id"] for pack in daemon.status()["packs"]]
        yield types.SimpleNamespace(packs=packs, daemon=daemon, ids=ids, url=url_of(daemon))


def url_of(daemon):
    return f"http://127.0.0.1:{daemon.port}/"


def sign_in(browser, url, **options):
    browser.open(url, **options)
    browser.type("[type=password]", PASSWORD + "\n")
    browser.wait_until_gone("[type=password]")


def answer(browser, words, button):
    browser.wait_for("dialog[open]", words)
    browser.click(f"dialog [value={button}]")


@pytest.mark.parametrize("size", [DESKTOP, PHONE], ids=["desktop", "phone"])
@pytest.mark.parametrize("language", ["en-US", "zh-CN"])
def test_every_view_shows_the_cabinet(browser, cabinet, size, language):
    pack = f"#/pack/{cabinet.ids[1]}"
    views = {
        "#/": [
            ("h1", "All is well", "一切正常"),
            (".soc", "60 % State of charge", "60 % 剩余电量"),
            (".power", "Charging 15", "充电 15"),
            (".limit", "Charge limit 60 A Configured maximum", "充电限流 60 A 设定的上限"),
            (".limit", "Discharge limit 80 A Configured maximum", "放电限流 80 A 设定的上限"),
            (".heat-map", "48 cells", "48 节电芯"),
            (".shares", "even share", "均流"),
            (".inverters", "pylon-can", "pylon-can"),
            (".energy-today", "Charged", "充电量"),
        ],
        "#/packs": [(".pack-tile", "Pack 3 Normal 60 %", "电池包 3 正常 60 %")],
        pack: [(".cell", "16 33", "16 33"), (".event", "Came online", "已上线")],
        f"{pack}/parameters": [("summary", "Balancing", "均衡")],
        "#/history": [(".chart:has(canvas[width])", "State of charge 60 %", "剩余电量 60 %")],
        "#/events": [(".event", "The gateway started", "网关已启动")],
        "#/manage": [(".firmware", "Firmware update", "固件升级")],
    }
    if size == DESKTOP:
        del views[f"{pack}/parameters"]  # They are slow to read, and a later test shows them so.
    sign_in(browser, f"{cabinet.url}#/manage", size=size, language=language)
    for view, expected in views.items():
        browser.go(view)
        for selector, english, chinese in expected:
            browser.wait_for(selector, chinese if language == "zh-CN" else english)
        browser.run("document.querySelectorAll('details').forEach((each) => each.open = true)")
        assert browser.overflow_px() == 0, view
        [text] = browser.texts("main")
        assert not re.search(r"NaN|undefined|null|\{\d\}", text), view
        if language == "zh-CN":
            assert not re.search(r"\b[A-Za-z][a-z]+ [a-z]+\b(?!-)|[a-z]_[a-z]+\.", text), view
    assert browser.errors() == []
    assert {url.startswith(cabinet.url) for url in browser.requests()} == {True}


def test_the_language_can_be_switched_and_is_remembered(browser, cabinet):
    browser.open(cabinet.url, language="de-DE")
    browser.wait_for(".tabs", "Overview")
    browser.click(".language")
    browser.wait_for(".tabs", "概览")
    browser.driver.refresh()
    browser.wait_for("html[lang=zh-Hans] .tabs", "概览")


def test_a_trip_is_explained_with_its_cell_and_the_minute_before(browser, cabinet):
    browser.open(cabinet.url, PHONE)
    browser.wait_for("h1", "All is well")
    cabinet.packs.tell("cell 2 5 3.8")
    try:
        notice = browser.wait_for(".notice.protection", "A cell’s voltage is too high")
        assert "lower the charge voltage" in notice and notice.endswith("Pack 2")
        browser.wait_for(".heat-map .facts", "Highest cell 3800 mV Pack 2, cell 5")
        assert browser.find(".heat .high-4").get_attribute("title") == "Pack 2, cell 5 · 3800 mV"
        browser.click(".notice.protection .chip")
        browser.wait_for(".pack-facts", "Charging Blocked")
        browser.click(".cell.high-4")
        browser.wait_for(".cell-history:has(canvas)", "Cell 5")
    finally:
        cabinet.packs.tell("cell 2 5 free")
    browser.click(".event .trip")
    assert "to 3800 mV" in browser.wait_for(".chart", "Highest: cell 5")
    assert (browser.overflow_px(), browser.errors()) == (0, [])


def test_a_hidden_page_asks_for_nothing(browser, cabinet):
    browser.open(cabinet.url)
    browser.wait_for(".energy-today", "Charged")
    browser.run(
        "Object.defineProperty(document, 'hidden', {value: true, configurable: true});"
        "const real = fetch; window.asked = 0; window.fetch = (...all) => (asked++, real(...all))"
    )
    time.sleep(1.5)
    assert browser.run("return asked") == 0
    browser.run("delete document.hidden")
    patiently(lambda: browser.run("return asked"), "the page asks again")


def test_two_hundred_packs_and_words_from_a_newer_daemon_fit_a_phone(browser, cabinet):
    browser.open(f"{cabinet.url}#/packs", PHONE, "zh-CN")
    browser.wait_for(".pack-tile")
    many = """answer.cabinet.limits.charge_reason = 'pack 3 has a new excuse';
        answer.cabinet.warnings = ['new_trouble'];
        answer.packs = Array.from({length: 200}, (_, at) => ({...answer.packs[0], id: `p${at}`,
          bus: 1 + Math.floor(at / 20), address: 1 + at % 20, cells_mv: Array(24).fill(3300)}));"""
    browser.alter_answers("status", many)
    browser.go("#/")
    browser.wait_for(".heat-map header", "4800 节电芯")
    browser.wait_for(".reason", "Pack 3 has a new excuse")
    browser.wait_for(".notice", "new trouble")
    assert (browser.overflow_px(), browser.errors()) == (0, [])
    browser.go("#/history")
    browser.choose(".downloads select", "cells")
    browser.wait_for(".downloads:has([href*='xlsx'][href*='step_s=900'])", "每行至少涵盖 15 分钟")
    assert browser.texts("[href*='csv'][href*='step_s']") == []


def test_packs_that_share_a_serial_number_have_a_page_each(browser, cabinet):
    browser.open(f"{cabinet.url}#/packs")
    twins = "answer.packs.forEach((p, at) => Object.assign(p, {id: 'X', bus: at + 1, native: 0}))"
    browser.alter_answers("status", twins)
    browser.click("[href='#/pack/2%2FX']")
    browser.wait_for(".identity", "Bus and address 2:2")


def test_early_warnings_show_their_evidence(browser, cabinet):
    with past.early_warnings(cabinet.daemon.state_dir, cabinet.ids[1]):
        browser.open(cabinet.url, PHONE)
        browser.wait_for("h1", "Running, with an early warning")
        browser.wait_for(".finding", "Pack 2 Current, compared with the other packs: from 96 %")
        browser.click(".finding summary")
        browser.wait_for(".finding:has([aria-label*='−24.0 to −2.4'])", "Pack 2, cell 7")
        browser.click(".language")
        browser.wait_for(".finding", "电池包 2 第 7 节 与其他电芯的偏差：由 −2 mV 变为 −24 mV")
        assert (browser.overflow_px(), browser.errors()) == (0, [])


def test_history_is_a_table_without_the_chart_library_and_can_be_downloaded(browser, cabinet):
    browser.command("Network.setBlockedURLs", urls=["*/library/chart.js"])
    try:
        browser.open(f"{cabinet.url}#/history", PHONE)
        browser.wait_for(".chart:has(table)", "60 % For charts, install libjs-chart.js")
    finally:
        browser.command("Network.setBlockedURLs", urls=[])
    assert browser.overflow_px() == 0
    browser.choose(".downloads select", "events")
    browser.click("[href*='what=events&format=csv']")
    [file] = patiently(lambda: list(browser.downloads.glob("*.csv")), "the download ends")
    patiently(lambda: "daemon_started" in file.read_text(), "it holds the events")


def test_a_hostile_serial_number_stays_text_and_no_password_is_explained(
    browser, tmp_path, cleanup, start_simulator, start_daemon
):
    pack = start_simulator("pace", "stock", "--protocol", "pace", "--packs", 1)
    port = cleanup.enter_context(renamed_pack(pack.link, tmp_path / "relay", HOSTILE))
    inverter = cleanup.enter_context(Rs485Master(tmp_path / "<img>")).config("pylontech")
    daemon = start_daemon([{"port": port, "protocol": "pace", "addresses": [2]}], [inverter])
    daemon.wait_for(lambda status: [p["id"] for p in status["packs"]] == [HOSTILE], "it is named")

    browser.open(url_of(daemon), PHONE)
    assert browser.wait_for(".notice", "The inverter is silent").endswith("/<img>")
    assert browser.texts("main img") == []
    browser.click("a.heat-row")
    browser.wait_for(".identity", f"Serial number {HOSTILE}")
    assert urllib.parse.unquote(browser.driver.current_url).endswith(HOSTILE)
    browser.wait_for(".recent .loaded")
    browser.wait_for(".sign-in", "sudo cabinetctl password")
    assert (browser.texts("main img"), browser.overflow_px(), browser.errors()) == ([], 0, [])


def test_changes_are_offered_only_between_signing_in_and_out(browser, cabinet):
    browser.open(f"{cabinet.url}#/manage", language="zh-CN")
    browser.type("[type=password]", "not the password\n")
    browser.wait_for(".outcome.alarm", "密码错误")
    assert browser.texts(".cabinet-power") == []
    browser.type("[type=password]", PASSWORD + "\n")
    browser.wait_for(".cabinet-power")
    browser.click(".sign-out")
    browser.wait_for("[type=password]")
    assert browser.texts(".cabinet-power") == []


def test_a_parameter_is_typed_undisturbed_checked_and_stored(browser, cabinet):
    name = "cell_over_voltage.protection.trip_v"
    field = f"[id='{name}']"
    sign_in(browser, f"{cabinet.url}#/pack/{cabinet.ids[0]}/parameters", size=PHONE)
    browser.click(f"details:has({field}) summary")
    browser.type(field, "37")
    browser.wait_for(".save-bar:has(.primary:disabled)", "Out of range")

    browser.type(field, "3,")
    scroll_px = browser.run("return scrollY")
    browser.alter_answers("status", "window.readings = (window.readings ?? 0) + 1")
    patiently(lambda: browser.run("return window.readings > 1"), "new readings have come")
    assert browser.run("return scrollY") == scroll_px > 0
    browser.driver.switch_to.active_element.send_keys("7")
    browser.click(".save-bar .primary")
    answer(browser, "3.75 V → 3.7 V", "yes")
    browser.wait_for(".outcome.good", "stored")
    stored = cabinet.daemon.ctl("params", "get", 1, name, "--json").stdout
    assert re.search(rf'"{name}": ?3\.7\b', stored)
    assert browser.texts(".edited") == []
    assert browser.find(field).get_property("value") == "3.7", "the pack's, and not what was typed"
    browser.go("#/events")
    browser.wait_for(".event", "from 3.75 V to 3.7 V Pack 1 · by the web page at 127.0.0.1")


def test_a_packs_refusal_is_shown_and_the_edit_is_kept(browser, cabinet):
    field = "[id='cell_over_voltage.protection.release_v']"
    sign_in(browser, f"{cabinet.url}#/pack/{cabinet.ids[1]}/parameters", language="zh-CN")
    browser.click(f"details:has({field}) summary")
    browser.type(field, "3.8")
    browser.click(".save-bar .primary")
    answer(browser, "断电", "yes")
    browser.wait_for(".outcome.alarm", "电池包 2 未作更改")
    assert browser.find(field).get_property("value") == "3.8"


def test_a_forced_switch_and_a_reload_are_told_in_chinese(browser, cabinet):
    for command in ("params force 3 heater off", "params force 3 heater auto", "reload"):
        assert cabinet.daemon.ctl(*command.split()).returncode == 0
    browser.open(f"{cabinet.url}#/events", PHONE, "zh-CN")
    browser.wait_for(".event", "强制控制 10 分钟：加热关闭 电池包 3")
    browser.wait_for(".event", "已重新加载配置")


def test_maintenance_of_the_last_pack_warns_of_a_blackout(browser, cabinet):
    def in_maintenance():
        return [pack["maintenance"] for pack in cabinet.daemon.status()["packs"]]

    cabinet.daemon.ctl("maintenance", 1)
    sign_in(browser, f"{cabinet.url}#/pack/{cabinet.ids[1]}")
    try:
        browser.click(".maintenance")
        answer(browser, "Put pack 2 in maintenance?", "yes")
        browser.wait_for(".maintenance", "End maintenance")
        browser.click("[aria-label='Pack 3']")
        browser.wait_for("h1", "Pack 3")
        browser.click(".maintenance")
        answer(browser, "stays connected and live", "yes")
        answer(browser, "the house may lose power", "no")
        browser.wait_until_gone("main .outcome")
        assert in_maintenance() == [True, True, False]
        browser.go(f"#/pack/{cabinet.ids[1]}")
        browser.wait_for(".maintenance", "End maintenance")
        browser.click(".maintenance")
        patiently(lambda: in_maintenance() == [True, False, False], "pack 2 is back")
    finally:
        cabinet.daemon.ctl("maintenance", 1, "off")


def test_a_firmware_update_shows_its_progress(browser, cabinet, tmp_path):
    program, update = tmp_path / "program.bin", tmp_path / "<b>new.update"
    made = make_image(tmp_path, 1024, "--update", update, board=BOARD, version="7.3")
    assert made.returncode == 0
    sign_in(browser, f"{cabinet.url}#/manage", size=PHONE)
    browser.choose(".firmware select", cabinet.ids[2])
    for file, shown in [(program, "not an update file"), (update, f"Updating · {BOARD} 7.3")]:
        browser.find("[type=file]").send_keys(str(file))
        browser.click(".firmware .primary:enabled")
        answer(browser, file.name, "yes")
        browser.wait_for(".firmware .outcome", shown)
    browser.wait_for(".progress", "Pack 3 Done")
    browser.wait_for(".update-state", "Update finished")
    assert browser.overflow_px() == 0
    browser.go(f"#/pack/{cabinet.ids[2]}")
    browser.wait_for(".identity", "Firmware 7.3")


def test_a_pack_and_the_cabinet_are_switched_off_only_after_a_warning(browser, cabinet):
    def switched_off():
        return [pack["switched_off"] for pack in cabinet.daemon.status()["packs"]]

    sign_in(browser, f"{cabinet.url}#/manage")
    browser.choose(".pack-actions select", cabinet.ids[1])
    browser.click(".pack-power")
    answer(browser, "Switch pack 2 off? If the other packs cannot carry the load", "yes")
    browser.wait_for(".pack-actions .outcome.good", "Switched off")
    assert switched_off() == [False, True, False]
    browser.go("#/")
    browser.wait_for("h1", "Switched off")
    browser.go("#/manage")
    browser.requests()
    browser.click(".cabinet-power .off")
    browser.wait_for("dialog[open]", "Everything that the cabinet feeds loses power")
    browser.driver.switch_to.active_element.send_keys("\n")
    browser.wait_until_gone("dialog[open]")
    assert not [url for url in browser.requests() if url.endswith("/power")]
    browser.click(".cabinet-power .off")
    answer(browser, "loses power", "yes")
    browser.wait_for(".cabinet-power:has(.outcome.good)", "3 packs are off")
    assert switched_off() == [True] * 3
    browser.click(".cabinet-power .on")
    browser.wait_for(".cabinet-power .outcome.good", "Switched on")
    assert switched_off() == [False] * 3
    assert browser.errors() == []


def test_a_silent_pack_has_no_figures_and_a_hung_daemon_looks_stale(browser, cabinet):
    browser.open(f"{cabinet.url}#/packs")
    cabinet.packs.tell("unplug 3")
    try:
        tile = browser.wait_for(".pack-tile:has(.faded)", "Pack 3 Offline for")
        assert tile.endswith("– Voltage – Current – Spread – Warmest –")
    finally:
        cabinet.packs.tell("plug 3")
    browser.go("#/")
    browser.wait_for("h1", "All is well")
    cabinet.daemon.process.send_signal(signal.SIGSTOP)
    browser.run(
        "const {now} = Date; Date.now = () => now() + 10000;"
        "window.patient = setTimeout; window.setTimeout = (work) => patient(work, 200)"
    )
    try:
        browser.wait_for("[role=alert]", "The gateway does not answer. These figures are")
        browser.wait_for("main.stale h1", "The present state is unknown")
    finally:
        cabinet.daemon.process.send_signal(signal.SIGCONT)
    browser.run("window.setTimeout = patient")
    browser.wait_for("main:not(.stale) h1", "All is well")
    browser.alter_answers("status", "answer.packs.forEach((pack) => pack.age_s = 300)")
    browser.wait_for("[role=alert]", "no new readings")
