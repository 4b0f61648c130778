#include "daemon/config/config.hpp"

#include <fmt/core.h>

#include "tests/daemon/config/files.hpp"
#include "tests/support/text.hpp"

namespace cabinetd::testing {
namespace {

using Sections = ConfigFiles;

TEST_F(Sections, EveryKeyOfTheManualIsRead) {
  const Config config = load(R"(
battery: {chemistry: LFP, cells: 16, max_charge_current_a: 400, max_discharge_current_a: 310.5}
buses:
  - {port: rack-a, protocol: native, addresses: auto}
  - port: rack-b
    protocol: Seplos-V2
    variant: rm485
    addresses: [3, 0, 2]
    pack_max_charge_current_a: 50
    pack_max_discharge_current_a: 100
  - {port: rack-c, protocol: jk, baud: 9600}
inverters:
  - {brand: Deye, can: can0, share_pct: 50}
  - {brand: auto, rs485: inverter, baud: 115200, share_pct: 33.33}
  - {brand: victron, can: "slcan:adapter", share_pct: 16.67}
state_dir: /srv/cabinet
http: {listen: "[::1]:80"}
)");
  EXPECT_EQ(config.battery.cells, 16);
  EXPECT_EQ(config.battery.ceiling.charge, 400_A);
  EXPECT_EQ(config.battery.ceiling.discharge, 310.5_A);
  EXPECT_EQ(config.buses,
            (std::vector<BusConfig>{
                {folder / "rack-a", "native", "", 19200},
                {folder / "rack-b", "seplos-v2", "rm485", 9600, {0, 2, 3}, {50_A, 100_A}},
                {folder / "rack-c", "jk", "55aa", 9600},
            }));
  const Dialect deye{"pylon-can", {.max_voltage_fall_per_minute = 30_mV}};
  EXPECT_EQ(config.inverters,
            (std::vector<InverterConfig>{
                {"deye", LinkKind::socketcan, "can0", deye, {}, 50_pct},
                {"auto", LinkKind::rs485, folder / "inverter", {}, 115200, 33.33_pct},
                {"victron", LinkKind::slcan, folder / "adapter", {"victron-can"}, {}, 16.67_pct},
            }));
  EXPECT_EQ(config.state_dir, "/srv/cabinet");
  EXPECT_EQ(config.http, (ListenAddress{"::1", 80}));
}

TEST_F(Sections, AMonitorNeedsOnlyABatteryAndABus) {
  const Config config = load(lfp_battery + one_bus);
  EXPECT_FALSE(config.battery.ceiling.charge);
  EXPECT_TRUE(config.buses.at(0).addresses.empty());
  EXPECT_TRUE(config.inverters.empty());
  EXPECT_EQ(config.state_dir, "/var/lib/cabinetd");
  EXPECT_EQ(config.http, (ListenAddress{"127.0.0.1", 8480}));
  for (const char* same :
       {"inverters:", "inverters: []", "http: true", "http: {listen: localhost:8480}"}) {
    EXPECT_EQ(load(lfp_battery + one_bus + same), config) << same;
  }
  EXPECT_FALSE(load(lfp_battery + one_bus + "http: false").http);
}

TEST_F(Sections, IntegrationsAreReadWithoutOpeningTheirFiles) {
  const Config config = load(lfp_battery + one_bus + R"(
http: {hosts: [Battery.Example.org, "[fd00::1]"]}
modbus_tcp: {listen: "0.0.0.0:502"}
mqtt:
  host: Broker.lan
  username: cabinet
  password_file: absent
  tls: {ca_file: ca.pem, cert_file: ours.pem, key_file: ours.key}
  topic_prefix: house/power/
  gateway_id: Garage-2
  discovery: false
  discovery_prefix: ha
  interval_s: 30
)");
  EXPECT_EQ(config.http_hosts, (std::vector<std::string>{"battery.example.org", "fd00::1"}));
  EXPECT_EQ(config.modbus_tcp, (ListenAddress{"0.0.0.0", 502}));
  EXPECT_EQ(config.mqtt,
            (MqttConfig{"broker.lan", 8883, "cabinet", "", folder / "absent",
                        TlsConfig{folder / "ca.pem", folder / "ours.pem", folder / "ours.key"},
                        "house/power", "Garage-2", false, "ha", std::chrono::seconds{30}}));
}

TEST_F(Sections, IntegrationsHaveDefaults) {
  const auto with = [&](const char* text) { return load(lfp_battery + one_bus + text); };
  EXPECT_EQ(with("mqtt: false\nmodbus_tcp: false"), with(""));
  EXPECT_EQ(with("modbus_tcp: true").modbus_tcp, (ListenAddress{"127.0.0.1", 5020}));
  EXPECT_EQ(with("mqtt: {host: '::1', tls: false}").mqtt, (MqttConfig{"::1", 1883}));
  EXPECT_EQ(with("mqtt: {host: a, tls: true, port: 1}").mqtt,
            (MqttConfig{.host = "a", .port = 1, .tls = TlsConfig{}}));
  EXPECT_EQ(with("mqtt: {host: a, username: b, password: ' 0#, '}").mqtt->password, " 0#, ");
}

TEST_F(Sections, MistakesInIntegrationsAreNamed) {
  expect_all_refused(
      {
          {"mqtt: true", "7: write mqtt: {host: NAME}"},
          {"mqtt: {port: 1883}", "7: mqtt lacks the key \"host\""},
          {"mqtt: {host: 'a:1883'}", "7: host must be a name or an address alone"},
          {"mqtt: {host: a, port: 0}", "7: port must be a number from 1 to 65535"},
          {"mqtt: {host: a, password: b}", "7: a password needs a username"},
          {"mqtt: {host: a, username: b, password: c, password_file: d}",
           "7: give \"password\" or"},
          {"mqtt: {host: a, tls: {cert_file: b}}", "7: give both cert_file and key_file"},
          {"mqtt: {host: a, topic_prefix: 'a/#'}", "7: topic_prefix must be"},
          {"mqtt: {host: a, topic_prefix: \"a\\u0085\"}", "7: topic_prefix must be"},
          {"mqtt: {host: a, discovery_prefix: /}", "7: discovery_prefix must be"},
          {"mqtt: {host: a, gateway_id: a_b}", "7: gateway_id must be"},
          {"mqtt: {host: a, interval_s: 0}", "7: interval_s must be a number from 1 to 3600"},
          {"modbus_tcp: {listen: '0.0.0.0:8480'}", "7: http already listens on port 8480"},
          {"modbus_tcp: {hosts: [a]}", "7: unknown key \"hosts\""},
          {"http: {hosts: a}", "7: hosts must be a list"},
          {"http: {hosts: ['*.lan']}", "7: an entry of hosts must be a name"},
      },
      lfp_battery + one_bus);
}

TEST_F(Sections, NoErrorRepeatsAPassword) {
  for (const char* text : {
           "mqtt://user:sesame@broker",
           "{host: 'mqtt://user:sesame@broker'}",
           "{host: a, username: b, password: open,sesame}",
           "{host: a, username: b, password:sesame}",
           "{host: a, username: b, password sesame}",
           "{host: a, username: b, pasword: sesame}",
           "{host: a, username: b, password: !sesame }",
           "{host: a, username: b, password: *sesame }",
           "{host: a, username: b, password: [sesame]}",
           "{host: a, username: b, password: \"sesame\\n\"}",
           "{host: a, password: sesame}",
       }) {
    const std::string error = error_from(write("c.yaml", lfp_battery + one_bus + "mqtt: " + text));
    EXPECT_NE(error.find("c.yaml:7: "), std::string::npos) << text << ": " << error;
    EXPECT_EQ(error.find("sesame"), std::string::npos) << error;
  }
}

TEST_F(Sections, AnInverterOverridesItsBrand) {
  const Config config = load(lfp_battery + one_bus + R"(
inverters:
  - {brand: deye, can: can0, share_pct: 10, protocol: solark-can, stop_current_a: 0.1,
     maker_name: Rack, solark_voltage_unit_v: 0.1}
  - {brand: victron, rs485: a, share_pct: 10, protocol: pylon-rs485, pylon_limit_unit_a: 0.01,
     pylon_discharge_limit_negative: false, pylon_echo_address: yes, max_voltage_fall_v_per_min: 2}
  - {brand: growatt, rs485: b, share_pct: 10, protocol: auto}
)");
  EXPECT_EQ(config.inverters.at(0).dialect,
            (Dialect{"solark-can", {100_mA, 30_mV, "Rack", 100_mV}}));
  EXPECT_EQ(config.inverters.at(1).dialect,
            (Dialect{"pylon-rs485", {0_mA, 2_V, {}, 10_mV, 10_mA, false, true}}));
  EXPECT_EQ(config.inverters.at(2).dialect, Dialect{});
}

TEST_F(Sections, ACeilingIsNeverMisread) {
  const std::string before = one_bus + lfp_battery + "  max_charge_current_a: ";
  for (const char* value :
       {"",      "~",   "null",  "''",   "0400", "1e999", ".nan", "nan",  ".inf",  "inf",   "400A",
        "400 A", "1,5", "1_000", "0x10", "1:30", "-1",    "1e6",  "true", "[400]", "４００"}) {
    expect_refused({before + value + "\n", "7: max_charge_current_a "});
  }
  for (const char* value : {"400", "400.0", "4e2", "+400", "'400'", "400  # fuse", "\t400\t"}) {
    EXPECT_EQ(load(before + value).battery.ceiling.charge, 400_A) << value;
  }
  expect_all_refused(
      {
          {"  max_charge_curent_a: 5",
           R"(7: unknown key "max_charge_curent_a". Did you mean "max_charge_current_a"?)"},
          {"max_charge_current_a: 5", "7: unknown key \"max_charge_current_a\""},
          {"    max_charge_current_a: 5", "7: not valid YAML"},
          {"  max_charge_current_a:5", "7: a plain space must follow the colon"},
          {"  max_charge_current_a：5", "7: this line has a full-width colon"},
          {"  max_charge_current_a 5", "7: "},
          {"  max_charge_current_a = 5\n", "7: "},
      },
      one_bus + lfp_battery);
  expect_refused(
      {"battery: {chemistry: lfp, cells: 16, max_charge_current_a: 1,5}", "1: unknown key \"5\""});
}

TEST_F(Sections, TopLevelMistakes) {
  expect_all_refused({
      {one_bus, "1: the file lacks the key \"battery\""},
      {one_bus + "batery: {}", R"(4: unknown key "batery". Did you mean "battery"?)"},
      {one_bus + "battery:\n  cells: 16", "4: battery lacks the key \"chemistry\""},
      {one_bus + "battery: {chemistry: lpf}", R"(4: unknown chemistry "lpf". Did you mean "lfp"?)"},
      {one_bus + "battery: {chemistry: lead}",
       "4: unknown chemistry \"lead\". Choose from: lfp, nmc, lto."},
      {one_bus + "battery: {chemistry: lfp, cells: 15.5}", "4: cells must be a whole number"},
      {one_bus + "battery: {chemistry: lfp, cells: 0}", "4: cells must be a number from 1 to 32"},
      {"- battery", "1: the file must be a mapping"},
  });
  expect_all_refused(
      {
          {"state_dir:", "7: state_dir has no value"},
          {"state_dir: ~/state", "7: state_dir must be a path written out in full"},
          {"http: 127.0.0.1:80", "7: write http: {listen: \"127.0.0.1:80\"}"},
          {"http: {listen: 8480}", "7: listen must be"},
          {"http: {listen: '127.0.0.1:65616'}", "7: listen must be"},
          {"http: {listen: '127.0.0.1:'}", "7: listen must be"},
          {"http: {listen: 'gateway:80'}", "7: listen must be"},
      },
      lfp_battery + one_bus);
}

TEST_F(Sections, BusMistakes) {
  expect_all_refused(
      {
          {"    addresses: []", "7: addresses must be \"auto\" or a list"},
          {"    addresses: 1-4", "7: addresses must be \"auto\" or a list"},
          {"    addresses: [0]", "7: an entry of addresses must be a number from 1 to 245"},
          {"    addresses: [246]", "7: an entry of addresses must be a number from 1 to 245"},
          {"    addresses:\n    - 4\n    - 4", "9: address 4 is listed twice"},
          {"    addresses: [1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21]",
           "7: one bus takes at most 20"},
          {"    baud: 19201", "7: a serial port cannot run at 19201 baud"},
          {"    variant: up", "7: the native protocol has no variants"},
          {"    pack_max_charge_current_a: -5", "7: pack_max_charge_current_a must be a number"},
          {"  - {port: b, protocol: seplos}",
           R"(7: unknown pack protocol "seplos". Did you mean "seplos-v2"?)"},
          {"  - {port: b, protocol: pace, variant: v24}",
           R"(7: unknown pace variant "v24". Did you mean "v25"?)"},
          {"  - {port: b, protocol: pace, addresses: [16]}",
           "7: an entry of addresses must be a number from 0 to 15"},
          {"  - {prot: b, protocol: pace}", R"(7: unknown key "prot". Did you mean "port"?)"},
      },
      lfp_battery + one_bus);
  expect_refused({lfp_battery + "buses: []", "4: buses must list at least one bus"});

  std::string text = lfp_battery + "buses:\n";
  for (int bus = 1; bus <= 10; ++bus) {
    text += fmt::format("  - {{port: rack{}, protocol: native}}\n", bus);
  }
  EXPECT_EQ(load(text).buses.size(), 10U);
  expect_refused(
      {text + "  - {port: more, protocol: native}", "15: a cabinet has at most 10 buses"});
}

TEST_F(Sections, InverterMistakes) {
  expect_all_refused(
      {
          {"- {brand: deyee, can: can0}",
           R"(8: unknown inverter brand "deyee". Did you mean "deye"? `cabinetctl brands` lists them.)"},
          {"- {brand: victron, rs485: b}", "8: brand \"victron\" has no known protocol on rs485"},
          {"- {brand: deye}", R"(8: an entry of inverters lacks the key "can" or "rs485")"},
          {"- {brand: deye, can: can0, rs485: b}", R"(8: give "can" or "rs485", not both)"},
          {"- {brand: deye, can: /dev/ttyACM0}", "8: can must be an interface"},
          {"- {brand: deye, can: 'slcan:'}", "8: can must be a path"},
          {"- {brand: deye, can: can0, baud: 9600}", "8: baud is for serial links"},
          {"- {brand: deye, can: can0, protocol: pylon-rs485}",
           "8: pylon-rs485 is a protocol for rs485"},
          {"- {brand: deye, can: can0, protocol: pylon}",
           R"(8: unknown inverter protocol "pylon". Did you mean "pylon-can"?)"},
          {"- {brand: deye, can: can0, pylon_echo_address: true}",
           "8: pylon_echo_address has no effect on can"},
          {"- {brand: deye, can: can0, maker_name: NineChars}",
           R"(8: maker_name "NineChars" is too long: pylon-can carries 8 characters)"},
          {"- {brand: solis, can: can0, maker_name: Seven77}",
           R"(8: maker_name "Seven77" is too long: solis-can carries 6 characters)"},
          {"- {brand: auto, can: can0, maker_name: Six}",
           R"(8: maker_name "Six" is too long: growatt-can, which auto may choose, carries 2)"},
          {"- {brand: smk, rs485: b, maker_name: GT}", "8: maker_name has no effect on smk-gt"},
          {"- {brand: deye, can: can0, maker_name: 德业}", "8: maker_name must be in ASCII"},
          {"- {brand: deye, can: can0, stop_current_a: 5}",
           "8: stop_current_a must be a number from 0 to 1"},
          {"- {brand: deye, rs485: b, pylon_limit_unit_a: 0.05}",
           "8: pylon_limit_unit_a must be 0.01 or 0.1"},
          {"- {brand: deye, can: can0, share_pct: 0.5}",
           "8: share_pct must be a number from 1 to 100"},
          {"- {brand: deye, can: can0}\n- {brand: deye, can: can1, share_pct: 50}",
           "8: with several inverter links"},
          {"- {brand: deye, can: can0, share_pct: 51}\n- {brand: deye, can: can1, share_pct: 50}",
           "9: share_pct adds up to 101"},
          {"- {brand: deye, can: can0, share_pct: 50}\n- {brand: deye, can: can0, share_pct: 50}",
           "9: the interface can0 is used twice: also on line 8"},
      },
      lfp_battery + one_bus + "inverters:\n");
}

TEST_F(Sections, ABatteryMustFitItsInverter) {
  const std::string sma = one_bus + "inverters:\n- {brand: sma, can: can0}\n";
  EXPECT_EQ(load(sma + lfp_battery).inverters.size(), 1U);
  expect_refused(
      {sma + "battery: {chemistry: lfp, cells: 4}",
       "5: sma-can accepts a charge voltage from 41 to 63 V, but 4 cells of 3.45 V make 13.8 V"});
  expect_refused({sma + lfp_battery + "  cell_discharge_v: 3.05",
                  "5: sma-can accepts a discharge voltage from 41 to 48 V"});
}

TEST_F(Sections, APortIsRefusedTwiceHoweverItIsSpelt) {
  std::filesystem::create_directory(folder / "by-id");
  std::filesystem::create_symlink("../rack", folder / "by-id/link");
  std::filesystem::create_directory_symlink(folder, folder / "here");
  const auto error =
      fmt::format("8: the port {} is used twice: also on line 5", (folder / "rack").string());
  for (const bool plugged_in : {false, true}) {
    if (plugged_in) {
      write("rack", "");
    }
    for (const std::string& port : std::vector<std::string>{
             "rack", "./rack", "by-id/../rack", "by-id//link", "here/rack", folder / "rack"}) {
      expect_all_refused(
          {{fmt::format("\n  - {{protocol: jk, port: '{}'}}", port), error},
           {fmt::format("inverters:\n- {{brand: auto, rs485: '{}'}}", port), error},
           {fmt::format("inverters:\n- {{brand: auto, can: 'slcan:{}'}}", port), error}},
          lfp_battery + one_bus);
    }
  }
}

}  // namespace
}  // namespace cabinetd::testing
