# A cabinet that reports to Home Assistant, Prometheus and a site controller.

battery:
  chemistry: lfp
  cells: 16

buses:
  - port: /dev/serial/by-id/usb-rack-a
    protocol: native

inverters:
  - brand: deye
    can: can0

http:
  listen: "0.0.0.0:8480"          # the page, the API and /metrics, for the whole network
  hosts: [battery.example.org]    # names for the gateway besides its own

modbus_tcp:
  listen: "0.0.0.0:5020"          # read-only

mqtt:
  host: broker.example.org
  username: cabinetd
  password_file: mqtt-password    # beside this file, and readable by the user cabinetd alone
  tls:                            # or `tls: true`, to trust the system's authorities
    ca_file: broker-ca.pem
  gateway_id: garage              # topics start with cabinetd/garage/
  interval_s: 10
