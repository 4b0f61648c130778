"""cabinet-sim replay and fit-cell, as a user runs them."""

import csv
import os

import pytest

from harness.programs import PROJECT, run

HEADER = "time_s,current_a,voltage_v,temperature_c"


def replay(trace, *arguments, board="tianpower-16s"):
    result = run("cabinet-sim", "replay", "--board", board, *arguments, trace)
    assert result.returncode == 0, result.stderr
    return list(csv.DictReader(result.stdout.splitlines()))


def fit_cell(folder, *arguments):
    result = run("cabinet-sim", "fit-cell", *arguments)
    assert result.returncode == 0, result.stderr
    path = folder / "cell.yaml"
    path.write_text(result.stdout)
    return path


@pytest.fixture
def write(tmp_path):
    def write_lines(*lines, name="trace.csv"):
        path = tmp_path / name
        path.write_text("\n".join(lines) + "\n")
        return path

    return write_lines


def test_a_row_holds_since_the_row_before(write):
    rows = replay(write(HEADER, "100,0,3.3,25", "3700,-10,3.29,25", "90100,0,3.3,25"), "--soc", 60)
    assert ",".join(rows[0]) == (
        "time_s,soc_pct,charge_enabled,discharge_enabled,warnings,protections"
    )
    assert [list(row.values()) for row in rows] == [
        ["100", "60.00", "1", "1", "", ""],
        ["3700", "50.00", "1", "1", "", ""],
        ["90100", "50.00", "1", "1", "", ""],
    ]


def test_one_cell_trips_the_pack_and_the_current_is_still_measured(write):
    trace = write(
        HEADER + ",cell3_v", "0,0,3.3,25,", "10,5,3.3,25,3.9", "730,5,3.3,25,3.9", "800,-20,3.3,25,"
    )
    rows = replay(trace, "--soc", 50)
    assert [row["charge_enabled"] for row in rows] == ["1", "0", "0", "1"]
    assert "cell_over_voltage" in rows[1]["protections"].split("|")
    assert float(rows[2]["soc_pct"]) == pytest.approx(51, abs=0.1)


def test_with_no_stored_soc_it_wakes_on_the_voltage(write):
    rows = replay(write(HEADER, "0,0,4.19,25"), board="lingbo-13s")
    assert float(rows[0]["soc_pct"]) > 98


def test_a_fitted_cell_brings_its_curve_and_capacity(write, tmp_path):
    ocv = write("soc_pct,ocv_charge_v,ocv_discharge_v", "0,3.2,3.2", "100,4.2,4.2", name="ocv.csv")
    lines = [f"{72 * n},-1,{4.17 - n / 100:.2f},25,{100 - n}" for n in range(1, 90)]
    trace = write(HEADER + ",soc_ref_pct", "0,0,4.2,25,100", *lines)
    cell = fit_cell(tmp_path, "--chemistry", "nmc", "--capacity-ah", 2, "--ocv", ocv, trace)
    rows = replay(trace, "--cell", cell, "--soc", 70, board="lingbo-13s")
    assert [float(row["soc_pct"]) for row in rows] == pytest.approx(range(100, 10, -1), abs=1)


@pytest.mark.parametrize(
    "arguments, complaint",
    [
        (["--board", "tianpower-16s"], "trace.csv:3: time runs backwards in row 3"),
        (["--board", "tianpower"], "tianpower-16s"),
        (["--board", "jbd-4s", "--soc", "nan"], "--soc must be from 0 to 100"),
        (["--board", "jbd-4s", "--cell", "none.yaml"], "cannot read none.yaml"),
    ],
)
def test_bad_input_is_named_and_prints_no_rows(write, arguments, complaint):
    result = run("cabinet-sim", "replay", *arguments, write(HEADER, "5,0,3.3,25", "4,0,3.3,25"))
    assert (result.returncode, result.stdout) == (2, "")
    assert complaint in result.stderr


@pytest.mark.skipif(not os.environ.get("CABINET_REFERENCE_DATA"), reason="no reference data")
@pytest.mark.parametrize(
    "board, chemistry, capacity_ah, cell, fitted_to, scored_on",
    [
        ("tianpower-16s", "lfp", 2.5, "lfp-a123", "dyn-35c", "udds-25c"),
        ("lingbo-13s", "nmc", 2.78, "nmc-hg2", "us06-25c", "la92-0c"),
    ],
)
def test_a_laboratory_run_from_a_wrong_start_with_a_model_from_one_other(
    tmp_path, board, chemistry, capacity_ah, cell, fitted_to, scored_on
):
    folder = PROJECT / os.environ["CABINET_REFERENCE_DATA"] / "cells"
    ocv, other, scored = (folder / f"{cell}-{n}.csv" for n in ("ocv-25c", fitted_to, scored_on))
    model = fit_cell(
        tmp_path, "--chemistry", chemistry, "--capacity-ah", capacity_ah, "--ocv", ocv, other
    )
    rows = replay(scored, "--cell", model, "--soc", 70, board=board)
    reference = [float(row["soc_ref_pct"]) for row in csv.DictReader(scored.open())]
    assert [float(row["soc_pct"]) for row in rows[600:]] == pytest.approx(reference[600:], abs=5)
