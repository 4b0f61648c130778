"""The daemon's real responses, held to docs/openapi.yaml."""

import concurrent.futures
import contextlib
import http.client
import json
import re
import socket

import jsonschema
import pytest
import yaml

from harness.inverters import SlcanListener
from harness.programs import PROJECT, Daemon, Response, Simulator, native_bus
from harness.waiting import wait_until

PASSWORD = "correct horse"
TRIP = "cell_over_voltage.protection.trip_v"
TEXT = (PROJECT / "docs/openapi.yaml").read_text()
METHODS = ("get", "post", "put", "patch", "delete")


def closed(node):
    """The document lets a later release add keys. This one must have described all of its own."""
    if not isinstance(node, dict):
        return node
    extra = {"additionalProperties": False} if "properties" in node else {}
    return {**extra, **{key: closed(value) for key, value in node.items()}}


SPEC = closed(yaml.safe_load(TEXT))
OPERATIONS = {
    (method.upper(), re.sub(r"{\w+}", "*", path)): item[method]
    for path, item in SPEC["paths"].items() for method in METHODS if method in item
}


def hold_to(schema, document):
    jsonschema.Draft202012Validator({**schema, "components": SPEC["components"]}).validate(document)


def over_control_socket(daemon, method, target, body):
    with contextlib.closing(http.client.HTTPConnection("localhost")) as connection:
        connection.sock = socket.socket(socket.AF_UNIX)
        connection.sock.settimeout(120)
        connection.sock.connect(str(daemon.state_dir / "control.sock"))
        connection.request(method, target, body and json.dumps(body))
        response = connection.getresponse()
        return Response(response.status, response.headers, response.read())


class Api:
    """Makes requests as the document says to, and checks each response against it."""

    def __init__(self, daemon, packs):
        self.daemon, self.packs, self.asked = daemon, packs, set()

    def __call__(self, method, target, body=None, status=200):
        path = target.split("?")[0]
        [key] = [
            (verb, pattern) for verb, pattern in OPERATIONS
            if verb == method and re.fullmatch(pattern.replace("*", "[^/]+"), path)
        ]
        operation = OPERATIONS[key]
        self.asked.add(key)
        if isinstance(body, dict):
            hold_to(operation["requestBody"]["content"]["application/json"]["schema"], body)
        if "gateway" in operation.get("tags", []):
            assert self.daemon.request(method, target, body, PASSWORD).status == 403
            response = over_control_socket(self.daemon, method, target, body)
        elif "security" in operation:
            assert self.daemon.request(method, target, body).status == 401
            response = self.daemon.request(method, target, body, PASSWORD)
        else:
            response = self.daemon.request(method, target, body)
        assert response.status == status, response.body

        described = operation["responses"].get(str(status), operation["responses"]["default"])
        if "$ref" in described:
            described = SPEC["components"]["responses"][described["$ref"].split("/")[-1]]
        content = described["content"][response.headers.get_content_type()]
        if "schema" not in content:
            return response.body
        hold_to(content["schema"], response.json())
        return response.json()

    def wait_for_event(self, wanted, what):
        return wait_until(
            lambda: next(filter(wanted, self("GET", "/api/v1/events")["events"]), None),
            what, every_s=0.2,
        )


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    folder = tmp_path_factory.mktemp("api")
    with contextlib.ExitStack() as stack:
        packs = Simulator(
            folder / "bus", "run", "--board", "tianpower-16s", "--packs", 2, "--baud", 115200
        )
        stack.callback(packs.stop)
        inverter = stack.enter_context(SlcanListener(folder / "can"))
        daemon = Daemon(folder, [native_bus(packs.link, baud=115200)], [inverter.config()])
        stack.callback(daemon.stop)
        daemon.wait_for_packs(2)
        daemon.set_password(PASSWORD)
        yield Api(daemon, packs)


def test_the_document_has_every_route_of_the_source_and_no_other():
    named = re.compile(r'(?:"([A-Z]+)",\s+(?:\.path = )?)?"(/api/[^" ]+|/metrics)"')
    in_source = set()
    for file in PROJECT.glob("daemon/**/*.cpp"):
        if "cli" not in file.relative_to(PROJECT).parts:
            in_source |= {(verb or "GET", path) for verb, path in named.findall(file.read_text())}
    assert in_source == set(OPERATIONS)
    for schema in SPEC["components"]["schemas"].values():
        jsonschema.Draft202012Validator.check_schema(schema)


def test_changes_are_recorded_with_who_made_them(api):
    api("POST", "/api/v1/packs/1/parameters", {"values": {TRIP: 3.65}})
    assert api.daemon.ctl("params", "reset", 1).returncode == 0
    assert api("POST", "/api/v1/power", {"pack": "2", "on": False})["switched"] == 1
    assert [pack["discharge_enabled"] for pack in api.daemon.status()["packs"]] == [True, False]
    assert api.daemon.ctl("power", "on").returncode == 0
    for mode in ("off", "auto"):
        assert api.daemon.ctl("params", "force", 1, "charge", mode).returncode == 0

    api.wait_for_event(lambda event: event["kind"] == "forcing_ended", "it is recorded")
    changes = [
        (event["kind"], event["pack_name"], event["details"].pop("by").split(" as ")[0],
         event["details"])
        for event in reversed(api("GET", "/api/v1/events")["events"]) if "by" in event["details"]
    ]
    script = "a script at 127.0.0.1"
    assert changes == [
        ("parameter_changed", "pack 1", script, {"name": TRIP, "from": "3.75", "to": "3.65"}),
        ("parameter_changed", "pack 1", "cabinetctl", {"name": TRIP, "from": "3.65", "to": "3.75"}),
        ("power_changed", "pack 2", script, {"on": "false"}),
        ("power_changed", None, "cabinetctl", {"on": "true"}),
        ("switches_forced", "pack 1", "cabinetctl", dict(on="", off="charge", duration_s="600")),
        ("forcing_ended", "pack 1", "cabinetctl", {}),
    ]


def test_fifty_pollers_at_one_address_each_keep_their_connection(api):
    connections = [
        http.client.HTTPConnection("127.0.0.1", api.daemon.port, timeout=60) for _ in range(50)
    ]

    def poll(connection):
        ports = set()
        for target in ["/api/v1/status", "/api/v1/events"] * 3:
            connection.request("GET", target)
            response = connection.getresponse()
            assert (response.status, bool(response.read())) == (200, True)
            ports.add(connection.sock.getsockname())
        connection.close()
        return len(ports)

    with concurrent.futures.ThreadPoolExecutor(50) as pollers:
        assert set(pollers.map(poll, connections)) == {1}


def test_every_route_answers_as_the_document_says(api):
    assert api("GET", "/api/v1/openapi.yaml").decode() == TEXT
    for target in [
        "status", "history", "history?pack=1&cell=3&points=5", "energy?days=2", "findings",
        "update", "export?what=events", "export?format=xlsx&step_s=900", "packs/1/parameters",
        "session", "inverters/1/traffic",
    ]:
        api("GET", "/api/v1/" + target)
    api("GET", "/metrics")
    api("GET", "/api/v1/export?what=records", status=403)
    api("GET", "/api/v1/history?points=0", status=400)
    api("POST", "/api/v1/update", b"no firmware", status=400)
    api("POST", "/api/v1/packs/1/parameters", {"values": {TRIP: 3.75}})
    api("POST", "/api/v1/packs/1/parameters", {"values": {TRIP: 9}}, status=400)
    api("POST", "/api/v1/registers", {"pack": "1", "read": {"start": 256, "count": 2}})
    api("POST", "/api/v1/reload", {})
    api("POST", "/api/v1/maintenance", {"pack": "2", "on": False})

    api.packs.tell("short 2")
    trip = api.wait_for_event(lambda event: event["has_trip_record"], "the trip is recorded")
    api("GET", f"/api/v1/events/{trip['id']}/trip")
    api.packs.tell("unplug 2")
    api.daemon.wait_for_packs(1)
    api("GET", "/api/v1/status")
    api("POST", "/api/v1/power", {"pack": "all", "on": True}, status=502)
    api("POST", "/api/v1/forget", {"pack": "2"})

    api("POST", "/api/v1/session", {"password": PASSWORD})
    api("DELETE", "/api/v1/session")
    api("DELETE", "/api/v1/password")
    api("POST", "/api/v1/password", {"password": PASSWORD})
    assert api.asked == set(OPERATIONS)
