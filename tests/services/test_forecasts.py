"""The flight program's forecasts, events, keep-outs and references."""

from functools import cache

import numpy as np
import pytest
from sgp4.exporter import export_tle
from support.element_sets import START, satellite
from support.flight import HOUR, SECOND, Flight, reference_fixes, simulated_orbit
from support.storage import StoringFlight
from support.sun_and_passes import angle_rad, apparent_sun_m, itrf_to_eme2000

from fsw import commands, wire
from fsw._native import ffi, lib
from fsw.errors import InputError
from fsw.frames import solution_from_orbit
from fsw.series import Tle
from fsw.services import Station, eclipses, passes
from fsw.sim.mission import fly
from fsw.sim.scenario import make_scenario
from fsw.sim.truth import truth_orbit
from fsw.tle import fit_tle

SHADOW = lib.FSW_SHADOW


@cache
def fixes():
    return (reference_fixes(simulated_orbit(), seed=5),)


@cache
def below(tick, mask_deg=10):
    """A station a little to the side of the track at that tick."""
    track = solution_from_orbit(simulated_orbit(), np.zeros(6 * HOUR + 1), 1)
    return Station(track.latitude_deg[tick] - 2, track.longitude_deg[tick] + 2, 100, mask_deg)


def watching(*stations, kind=Flight, keep_out=False, **parameters):
    flight = kind(fixes(), **parameters)
    for index, station in enumerate(stations):
        flight.send(commands.set_station(index, station, keep_out=keep_out))
    return flight


def forecast(flight, index):
    found = lib.fsw_flight_forecast(flight.c, index)
    times = getattr(found, "pass").times
    return wire.words("fsw_forecast_status")[found.status], list(times)


def found_rows(flight, subject):
    table = flight.table("forecast")
    return table[(table["subject"] == subject) & (table["entry_ns"] > 0)]


@pytest.fixture(scope="module")
def flown():
    return watching(below(3000), below(15000), shadow_forecast="on").run(5 * HOUR)


def true_intervals(subject):
    orbit = simulated_orbit()
    return eclipses(orbit) if subject == SHADOW else passes(orbit, below((3000, 15000)[subject]))


@pytest.mark.parametrize("subject", [0, 1, SHADOW])
def test_forecasts_hold_within_their_sigmas_and_end_within_a_tenth_of_a_second(flown, subject):
    rows = found_rows(flown, subject)
    whole = [each for each in true_intervals(subject) if each.entry and each.exit]
    whole = [each for each in whole if each.end_ns < flown.time(flown.tick)]
    assert whole
    for interval in whole:
        near = rows[np.abs(rows["entry_ns"] - interval.start_ns) < 300 * SECOND]
        for name in ("entry", "peak", "exit"):
            errors_s = np.abs(near[f"{name}_ns"] - getattr(interval, name).gps_ns) / SECOND
            assert (errors_s < 3 * near[f"{name}_sigma_s"] + 0.02).all()
            assert max(errors_s[-1], near[f"{name}_sigma_s"][-1]) < 0.1
    assert flown.table("health")[-1][["overruns", "packets_dropped"]].tolist() == (0, 0)


def test_each_event_comes_once_in_the_tick_after_it_happens(flown):
    moments = {"shadow_entry": "entry", "shadow_exit": "exit"}
    moments |= {"rise": "entry", "culmination": "peak", "set": "exit"}
    for event, name in moments.items():
        subjects = [SHADOW] if "shadow" in event else [0, 1]
        ats = [getattr(each, name) for k in subjects for each in true_intervals(k)]
        true_ns = sorted(at.gps_ns for at in ats if at and at.gps_ns < flown.time(flown.tick - 1))
        told_ns = [each.gps_ns for each in flown.events(event) if "under way" not in each.detail]
        np.testing.assert_allclose((np.array(told_ns) - true_ns) / SECOND, 0.5, atol=0.6)


def test_nothing_is_forecast_or_sent_unless_it_is_asked_for():
    flight = watching().run(200)
    assert {forecast(flight, index)[0] for index in range(-1, 6)} == {"off"}
    assert len(flight.table("forecast")) == len(flight.table("references")) == 0


def test_a_station_out_of_reach_has_no_pass_and_can_be_cleared():
    flight = watching(Station(-90, 0, 0, 89)).run(400)
    assert forecast(flight, 0) == ("none", [0, 0, 0])
    flight.send(commands.clear_station(0))
    assert flight.run(2).table("forecast")[-1]["status"] == lib.FSW_FORECAST_OFF


def test_a_pass_about_to_begin_does_not_wait_for_longer_searches():
    nowhere = Station(-90, 0, 0, 89)
    flight = watching(nowhere, below(400), nowhere, nowhere).run(20)
    assert [forecast(flight, index)[0] for index in (0, 1, 3)] == ["pending", "found", "pending"]


def test_without_an_orbit_the_forecast_is_pending_and_there_are_no_references():
    flight = Flight(shadow_forecast="on", references_period_s=1).run(10)
    assert forecast(flight, SHADOW) == ("pending", [0, 0, 0])
    assert not len(flight.table("references"))
    solution, sighting = ffi.addressof(flight.outputs, "solution"), ffi.new("fsw_sighting *")
    status = lib.fsw_flight_sighting(flight.c, solution, ffi.new("fsw_station *"), sighting)
    assert status == lib.FSW_NO_DATA


def test_a_burn_renews_the_forecast():
    flight = watching(below(3000)).run(200)
    set_ns = forecast(flight, 0)[1][2]
    flight.send(commands.announce_burn([0, 2, 0]))
    status, times = forecast(flight.run(10), 0)
    true_ns = passes(simulated_orbit(1, 199, (0, 2, 0)), below(3000))[0].end_ns
    assert status == "found"
    assert abs(times[2] - true_ns) < 0.3 * SECOND < 2 * SECOND < abs(set_ns - true_ns)


def test_a_step_of_the_clock_renews_the_forecast_from_an_element_set():
    flight = Flight(shadow_forecast="on")
    flight.send(
        commands.upload_tle(fit_tle(truth_orbit(make_scenario({"duration_s": 86400}), 300)).tle)
    )
    first, second = [each for each in eclipses(simulated_orbit()) if each.entry][:2]
    flight.send(commands.set_time(second.start_ns - 1000 * SECOND))
    assert forecast(flight.run(10), SHADOW)[1][0] == pytest.approx(second.start_ns, abs=SECOND)
    flight.send(commands.set_time(first.start_ns - 1000 * SECOND))
    assert forecast(flight.run(10), SHADOW)[1][0] == pytest.approx(first.start_ns, abs=SECOND)
    assert found_rows(flight, SHADOW)[-1]["entry_sigma_s"] > flight.outputs.solution.time_sigma_s


def test_a_damaged_forecast_is_withheld_and_made_again():
    flight = watching(below(3000)).run(200)
    before = forecast(flight, 0)[1]
    getattr(flight.c.transient.forecasts.slots[0].forecast, "pass").times[0] ^= 0x1F << 40
    assert forecast(flight, 0) == ("pending", [0, 0, 0])
    assert forecast(flight.run(20), 0)[1] == pytest.approx(before, abs=SECOND)


def test_a_new_source_renews_the_forecast():
    flight = watching(below(3000)).run(200)
    flight.send(commands.reset_filter())
    assert forecast(flight.run(1), 0) == ("pending", [0, 0, 0])


def test_a_target_keeps_the_receivers_off_during_its_pass():
    view = passes(simulated_orbit(), below(3000))[0]
    flight = watching(below(3000), keep_out=True, power_mode="continuous").run(HOUR)
    (_, off), (on, _) = flight.windows()
    assert 0 < (view.start_ns - flight.time(off)) / SECOND < 4
    assert 0 < (flight.time(on) - view.end_ns) / SECOND < 5
    assert len(flight.events("pass_keep_out")) == 1


def test_a_renewed_forecast_books_no_second_keep_out():
    flight = watching(below(700), keep_out=True).run(200)
    flight.send(commands.announce_burn([0.02, 0, 0]))
    assert len(found_rows(flight.run(20), 0)) > 1
    assert len(flight.events("pass_keep_out")) == 1


def test_a_pass_that_outlasts_its_forecast_is_not_announced_again():
    flight = watching(below(700)).run(700)
    slot = flight.c.transient.forecasts.slots[0]
    getattr(slot.forecast, "pass").times[2] -= 30 * SECOND
    slot.renewal_time -= 30 * SECOND
    lib.fsw_flight_seal(flight.c)
    assert len(flight.run(400).events("rise")) == len(flight.events("set")) == 1


def on_element_set(station, **shape):
    satrec = satellite(**shape)
    satrec.classification, satrec.intldesg = "U", "24001A"
    flight = Flight(set_time=False)
    flight.send(commands.set_time(START))
    flight.send(commands.upload_tle(Tle(*export_tle(satrec))))
    flight.send(commands.set_station(0, station, keep_out=True))
    return flight


def test_a_long_pass_may_not_keep_the_receivers_off():
    flight = on_element_set(Station(-90, 0), turns_per_day=7, e=0.35, inclination_deg=90).run(900)
    assert "refused" in flight.events("pass_keep_out")[0].detail
    assert not any(flight.c.durable.power.keep_out_end_s)


def test_an_orbit_that_decays_first_has_no_forecast():
    flight = on_element_set(Station(-90, 0, 0, 89), turns_per_day=16.4, bstar=0.02).run(400)
    assert flight.outputs.solution.source == lib.FSW_SOURCE_SGP4
    assert forecast(flight, 0) == ("pending", [0, 0, 0])


def test_a_full_table_of_keep_outs_is_reported():
    flight = watching(below(500), keep_out=True).run(1)
    for hour in range(1, 9):
        flight.send(commands.keep_out(flight.time(hour * HOUR), 10))
    assert "refused" in flight.run(200).events("pass_keep_out")[0].detail


def test_stations_survive_a_loss_of_power():
    flight = watching(Station(0, 0), below(3000), kind=StoringFlight).run(1)
    flight.send(commands.clear_station(0))
    before = forecast(flight.run(200), 1)[1]
    flight.power_cycle(off_s=100).run(200)
    assert forecast(flight, 0)[0] == "off"
    assert forecast(flight, 1)[1] == pytest.approx(before, abs=SECOND)


def test_bad_stations_are_refused_on_the_ground_and_on_board():
    with pytest.raises(InputError, match="index is 0 to 3"):
        commands.set_station(4, Station(0, 0))
    flight = watching()
    good = wire.commands()["set_station"].pack(station=0, use=1, **vars(Station(0, 0)))
    flight.send(wire.frame("set_station", b"\x04" + good[1:]))
    flight.send(wire.frame("set_station", good[:2] + b"\x7f\xc0\0\0" + good[6:]))
    assert len(flight.run(2).events("command_rejected")) == 2


def test_the_references_packet_agrees_with_erfa():
    flight = watching(references_period_s=10).run(60)
    row = flight.table("references")[-1]
    tick = round((row["gps_ns"] - flight.time(0)) / SECOND)
    position_m = itrf_to_eme2000(row["gps_ns"]) @ simulated_orbit().position_m[tick]
    sent_m = np.array(row[["x_m", "y_m", "z_m"]].tolist())
    sun = np.array(row[["sun_x", "sun_y", "sun_z"]].tolist())
    assert angle_rad(sent_m, position_m) < 3 * row["orbital_sigma_rad"] < 1e-4
    assert angle_rad(sun, apparent_sun_m(row["gps_ns"]) - position_m) < 3 * row["sun_sigma_rad"]


def test_the_report_sets_forecasts_beside_the_true_passes(tmp_path):
    station = vars(below(3000))
    keys = {"duration_s": HOUR, "command": [{"at_s": 0, "station": station}]}
    fly(make_scenario(keys), tmp_path)
    section = (tmp_path / "report.html").read_text().partition("Eclipses and passes")[2]
    cells = section.partition("<td>station 0</td>")[2].split("</td>")
    peak_deg = passes(simulated_orbit(), below(3000))[0].peak.elevation_deg
    assert cells[2] == f"<td>{peak_deg:.1f}°"
    assert abs(float(cells[5].removeprefix("<td>").split()[0])) < 0.1
