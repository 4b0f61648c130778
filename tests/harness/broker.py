"""A Mosquitto of the test's own, on a free loopback port, and its command-line clients."""

import getpass
import shutil
import subprocess
import threading

from harness.programs import free_port, stop_process
from harness.waiting import wait_until

MOSQUITTO = shutil.which("mosquitto") or "/usr/sbin/mosquitto"


class Broker:
    """The daemon's listener has `settings`. The test's own clients use a second, open one."""

    def __init__(self, folder, settings="allow_anonymous true"):
        self.port = free_port()
        self.open_port = next(port for port in iter(free_port, None) if port != self.port)
        self.config_file = folder / "mosquitto.conf"
        self.log_file = folder / "mosquitto.log"
        self.config_file.write_text(
            f"user {getpass.getuser()}\nper_listener_settings true\n"
            f"listener {self.port} 127.0.0.1\n{settings}\n"
            f"listener {self.open_port} 127.0.0.1\nallow_anonymous true\n"
        )
        self.start()

    def start(self):
        with self.log_file.open("w") as log:
            self.process = subprocess.Popen([MOSQUITTO, "-c", self.config_file], stderr=log)
        wait_until(lambda: " running" in self.log_file.read_text(), "mosquitto runs")

    def stop(self):
        stop_process(self.process)

    def command(self, program, *arguments):
        return [program, "-h", "127.0.0.1", "-p", str(self.open_port), *arguments]

    def publish(self, topic, payload):
        subprocess.run(self.command("mosquitto_pub", "-t", topic, "-m", payload), check=True)


class Subscriber:
    """mosquitto_sub on every topic. `latest` holds each one's payload until it is cleared."""

    def __init__(self, broker):
        self.latest = {}
        self.topics_heard = []
        command = broker.command("mosquitto_sub", "-t", "#", "-F", "%t %p")
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8")
        threading.Thread(target=self._listen, daemon=True).start()

    def stop(self):
        self.process.kill()
        self.process.wait()

    def wait_for(self, topic, payload):
        wait_until(lambda: self.latest.get(topic) == payload, f"{topic} is {payload}")

    def _listen(self):
        for line in self.process.stdout:
            topic, payload = line.rstrip("\n").split(" ", 1)
            # A new dictionary each time, so that a test may walk through the one that it took.
            latest = {**self.latest, topic: payload}
            self.latest = {name: text for name, text in latest.items() if text}
            self.topics_heard.append(topic)
