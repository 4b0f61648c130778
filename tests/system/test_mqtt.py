"""The real daemon and a real Mosquitto, read with mosquitto_sub."""

import json
import re
import subprocess

import jinja2
import pytest

from harness.broker import Broker, Subscriber
from harness.manual import names_in, table_rows
from harness.programs import native_bus
from harness.waiting import wait_until

AVAILABILITY = "cabinetd/shed/availability"
STATE = "cabinetd/shed/state"

# From Home Assistant's table of sensor device classes.
UNITS = {
    "battery": "%", "current": "A", "energy": "kWh", "power": "W", "temperature": "°C",
    "voltage": "V",
}


@pytest.fixture
def start_broker(tmp_path, cleanup):
    def start(*settings):
        broker = Broker(tmp_path, *settings)
        cleanup.callback(broker.stop)
        return broker

    return start


@pytest.fixture
def subscribe(cleanup):
    def start(broker):
        subscriber = Subscriber(broker)
        cleanup.callback(subscriber.stop)
        return subscriber

    return start


@pytest.fixture
def start_gateway(start_daemon, tmp_path):
    def start(broker, link=tmp_path / "no-bus", **settings):
        usual = {"host": "127.0.0.1", "port": broker.port, "gateway_id": "shed", "interval_s": 1}
        return start_daemon([native_bus(link)], mqtt={**usual, **settings})

    return start


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    """A folder with NAME.pem and NAME.key: ca, another authority, and two that ca has signed."""
    folder = tmp_path_factory.mktemp("keys")
    signed = "-CA ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE"
    for name, options in [
        ("ca", ""),
        ("other", ""),
        ("broker", f"{signed} -addext subjectAltName=DNS:localhost"),
        ("gateway", signed),
    ]:
        command = (
            "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 "
            f"-subj /CN={name} -keyout {name}.key -out {name}.pem {options}"
        )
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    return folder


def tls_listener(keys):
    return (
        f"allow_anonymous true\ncafile {keys}/ca.pem\n"
        f"certfile {keys}/broker.pem\nkeyfile {keys}/broker.key\n"
    )


def wait_for_log(daemon, text):
    wait_until(lambda: text in daemon.log(), f"the log says {text}")


def entities(heard):
    found = {topic: json.loads(text) for topic, text in heard.latest.items() if "/config" in topic}
    for topic in found:
        assert re.fullmatch(r"homeassistant/(binary_)?sensor/[\w-]+/\w+/config", topic, re.ASCII)
    return found


def shown(heard, device, key):
    """What Home Assistant would make of an entity, by its documentation."""
    [entity] = [one for one in entities(heard).values() if one["unique_id"] == f"{device}_{key}"]
    if any(heard.latest.get(one["topic"]) != "online" for one in entity["availability"]):
        return "unavailable"
    template = jinja2.Template(entity["value_template"], undefined=jinja2.StrictUndefined)
    text = template.render(value_json=json.loads(heard.latest[entity["state_topic"]]))
    words = {entity.get("payload_on"): "on", entity.get("payload_off"): "off", "None": "unknown"}
    return words.get(text, text)


def check_manual(heard, pack_id):
    def general(topic):
        return re.sub(r"/pack/\w+/", "/pack/PACK/", topic.replace("shed", "GATEWAY"))

    ours = [topic for topic in heard.latest if topic.startswith("cabinetd/")]
    documented = {names_in(row[0])[0] for row in table_rows("mqtt.md", "Topic")}
    assert set(map(general, ours)) == documented
    for kind, topic in [("cabinet", STATE), ("pack", f"cabinetd/shed/pack/{pack_id}/state")]:
        rows = [row for row in table_rows("mqtt.md", "Keys") if row[1] in (kind, "both")]
        assert set(json.loads(heard.latest[topic])) == {n for row in rows for n in names_in(row[0])}


def check_discovery(heard):
    found = entities(heard).values()
    assert len({entity["unique_id"] for entity in found}) == len(found)
    for entity in found:
        [device] = entity["device"]["identifiers"]
        assert entity["device"].get("via_device", device) == "cabinetd_shed"
        assert shown(heard, device, entity["unique_id"][len(device) + 1:]) != "unavailable"
        assert not any("command" in key for key in entity)
        if "device_class" in entity and "payload_on" not in entity:
            assert entity["unit_of_measurement"] == UNITS[entity["device_class"]]
            rising = entity["device_class"] == "energy"
            assert entity["state_class"] == ("total_increasing" if rising else "measurement")
    assert sum(entity.get("device_class") == "energy" for entity in found) == 2


def test_home_assistant_follows_a_cabinet(start_broker, subscribe, start_packs, start_gateway):
    broker, packs = start_broker(), start_packs(2, "--soc", 60)
    daemon = start_gateway(broker, packs.link)
    packs.tell("current -20")
    stays, goes = (pack["id"] for pack in daemon.wait_for_packs(2)["packs"])
    heard = subscribe(broker)
    heard.wait_for(AVAILABILITY, "online")
    for pack_id in (stays, goes):
        heard.wait_for(f"cabinetd/shed/pack/{pack_id}/availability", "online")
    wait_until(lambda: len(entities(heard)) == 28 + 2 * 18, "every entity is announced")

    def wait_until_shown(device, key, wanted):
        wait_until(lambda: re.fullmatch(wanted, shown(heard, device, key)), f"{key} is {wanted}")

    wait_until_shown("cabinetd_shed", "power_w", r"-10\d\d\.0")
    check_manual(heard, stays)
    check_discovery(heard)
    assert [shown(heard, "cabinetd_shed", key) for key in ("fire", "alarms")] == ["off", "OK"]

    before = len(heard.topics_heard)
    broker.publish("homeassistant/status", "online")
    wait_until(lambda: set(entities(heard)) <= set(heard.topics_heard[before:]), "it is sent again")

    packs.tell("unplug 2")
    wait_until_shown(f"cabinetd_shed_pack_{goes}", "voltage_v", "unavailable")
    assert shown(heard, f"cabinetd_shed_pack_{goes}", "online") == "off"
    packs.tell("fire 1 on")
    wait_until_shown("cabinetd_shed", "fire", "on")
    assert "fire" in shown(heard, "cabinetd_shed", "alarms")

    # The pack is forgotten just before the daemon stops, so only the broker remembers it.
    assert daemon.ctl("forget", goes).returncode == 0
    daemon.wait_for(lambda status: len(status["packs"]) == 1, "the pack is forgotten")
    daemon.stop()
    heard.wait_for(AVAILABILITY, "offline")
    daemon.start()
    wait_until(lambda: not any(goes in topic for topic in heard.latest), "its topics are cleared")
    assert len(entities(heard)) == 28 + 18


def test_a_restarted_broker_is_told_everything_and_a_dead_gateway_is_offline(
    start_broker, subscribe, start_gateway
):
    broker = start_broker()
    daemon = start_gateway(broker)
    first = subscribe(broker)
    first.wait_for(AVAILABILITY, "online")
    first.stop()
    broker.stop()
    wait_for_log(daemon, "the connection was lost")
    broker.start()
    heard = subscribe(broker)
    heard.wait_for(AVAILABILITY, "online")
    wait_until(lambda: STATE in heard.latest and len(entities(heard)) == 28, "all is sent again")
    assert [shown(heard, "cabinetd_shed", key) for key in ("fire", "power_w")] == ["unknown"] * 2
    daemon.process.kill()
    heard.wait_for(AVAILABILITY, "offline")


def test_a_wrong_password_is_named_and_can_be_mended(
    start_broker, subscribe, start_gateway, tmp_path
):
    accounts, password = tmp_path / "accounts", tmp_path / "password"
    subprocess.run(["mosquitto_passwd", "-c", "-b", accounts, "shed", "open sesame"], check=True)
    broker = start_broker(f"password_file {accounts}")
    daemon = start_gateway(broker, username="shed", password_file=password)
    wait_for_log(daemon, "cannot read this file: No such file")
    password.write_text("shut sesame\n")
    wait_for_log(daemon, "it refuses the username or password")
    password.write_bytes("open sesame\r\n".encode("utf-8-sig"))
    subscribe(broker).wait_for(AVAILABILITY, "online")
    assert "sesame" not in daemon.log() + json.dumps(daemon.status())


def test_tls_with_a_client_certificate(start_broker, subscribe, start_gateway, keys):
    broker = start_broker(tls_listener(keys) + "require_certificate true")
    ours = {"cert_file": keys / "gateway.pem", "key_file": keys / "gateway.key"}
    start_gateway(broker, host="localhost", tls={"ca_file": keys / "ca.pem", **ours})
    subscribe(broker).wait_for(AVAILABILITY, "online")


def test_tls_trusts_the_systems_authorities(
    start_broker, subscribe, start_gateway, keys, monkeypatch
):
    broker = start_broker(tls_listener(keys))
    monkeypatch.setenv("SSL_CERT_FILE", str(keys / "ca.pem"))
    start_gateway(broker, host="localhost", tls=True)
    subscribe(broker).wait_for(AVAILABILITY, "online")


@pytest.mark.parametrize(
    "host, files, cause",
    [
        ("localhost", {"ca_file": "other.pem"}, "its certificate is not accepted"),
        ("localhost", {}, "its certificate is not accepted"),
        ("127.0.0.1", {"ca_file": "ca.pem"}, "IP address mismatch"),
        ("localhost", {"ca_file": "ca.pem"}, "it refuses our TLS (certificate required)"),
        ("localhost", {"ca_file": "absent.pem"}, "cannot read ca_file"),
        ("localhost", {"ca_file": "ca.key"}, "must hold a certificate"),
        ("localhost", {"cert_file": "gateway.pem", "key_file": "ca.key"}, "key of cert_file"),
        ("localhost", None, "no broker answers there without TLS"),
    ],
)
def test_trouble_with_tls_is_named(start_broker, start_gateway, keys, host, files, cause):
    broker = start_broker(tls_listener(keys) + "require_certificate true")
    tls = files is not None and {key: keys / name for key, name in files.items()}
    wait_for_log(start_gateway(broker, host=host, tls=tls), cause)


def test_a_certificate_for_another_name_is_refused(start_broker, start_gateway, keys):
    broker = start_broker(tls_listener(keys).replace("broker.", "gateway."))
    daemon = start_gateway(broker, host="localhost", tls={"ca_file": keys / "ca.pem"})
    wait_for_log(daemon, "hostname mismatch")


def test_tls_never_falls_back_to_plain_text(start_broker, start_gateway):
    wait_for_log(start_gateway(start_broker(), tls=True), "no broker answers there with TLS")
