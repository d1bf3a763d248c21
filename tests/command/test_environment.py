"""The field, the Sun, the air and the goals that follow them, against their outside sources."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, STATE, attitudes, export, koopmc, replay, run, sets, write
from mission_helpers import CUBESAT, MU, ORBIT, RADIUS, RATE, changed, flown, inertial, vectors
from scipy.spatial.transform import Rotation

AT_REST = changed(CUBESAT, controllers="none", simulation={"duration": 12000, "step": 10})
ORBITS = [
    ORBIT,
    {"altitude": 250e3, "inclination_deg": 90, "latitude_argument_deg": 90, "epoch": "2013-11-30"},
    {"altitude": 20e6, "inclination_deg": 55, "node_deg": -100, "epoch": "2029-12-01 23:59"},
]


def geometry(orbit, times):
    """KoopMC's inertial axes in the equatorial ones, and the unit vectors to the craft in those."""
    angles = [orbit.get(f"{name}_deg", 0) for name in ("node", "inclination", "latitude_argument")]
    plane = Rotation.from_euler("ZXZ", angles, degrees=True)
    angle = np.sqrt(MU / (RADIUS + orbit["altitude"]) ** 3) * np.asarray(times)
    places = plane.apply(np.c_[np.cos(angle), np.sin(angle), 0 * angle])
    return plane * Rotation.from_matrix([[0, 0, -1], [1, 0, 0], [0, -1, 0]]), places


def moments(orbit, times, scale):
    time = pytest.importorskip("astropy.time")
    iers = pytest.importorskip("astropy.utils.iers")
    iers.conf.auto_download, iers.conf.iers_degraded_accuracy = False, "ignore"
    start = time.Time(datetime.fromisoformat(orbit["epoch"]), scale=scale)
    return start + time.TimeDelta(np.asarray(times), format="sec")


def sun_by_astropy(orbit, times):
    when = moments(orbit, times, "tt")  # the Sun moves 0.001° in the minute that UTC is behind
    from astropy.coordinates import PrecessedGeocentric, get_sun

    place = get_sun(when).transform_to(PrecessedGeocentric(equinox=when[0], obstime=when))
    toward = place.cartesian.xyz.value.T
    return toward / np.linalg.norm(toward, axis=1, keepdims=True)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("model, degree", [("igrf", 13), ("dipole", 1)])
@pytest.mark.parametrize("orbit", ORBITS)
def test_the_field_is_ppigrfs(orbit, model, degree):
    ppigrf = pytest.importorskip("ppigrf")
    erfa = pytest.importorskip("erfa")
    steps = flown(AT_REST | {"orbit": orbit, "environment": {"magnetic_field": model}})[1::13]
    axes, places = geometry(orbit, steps.t)
    when = moments(orbit, steps.t, "tai")
    earth = Rotation.from_rotvec(np.outer(erfa.gmst82(when.jd1, when.jd2), [0, 0, 1]))
    x, y, z = earth.inv().apply(places).T
    south, east = np.arccos(z), np.arctan2(y, x)
    kilometres, date = (RADIUS + orbit["altitude"]) / 1e3, datetime.fromisoformat(orbit["epoch"])
    up, down, right = ppigrf.igrf_gc(
        kilometres, np.degrees(south), np.degrees(east), date, max_degree=degree
    )
    local = Rotation.from_euler("ZY", np.c_[east, south])
    wanted = (axes.inv() * earth * local).apply(1e-9 * np.c_[down[0], right[0], up[0]])
    misses = np.linalg.norm(inertial(steps, "field") - wanted, axis=1)
    assert (misses / np.linalg.norm(wanted, axis=1)).max() < 1e-4


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("orbit", ORBITS)
def test_the_sun_is_astropys_and_the_shadow_is_a_cylinder(orbit):
    steps = flown(AT_REST | {"orbit": orbit})
    axes, places = geometry(orbit, steps.t)
    found = axes.apply(inertial(steps, "sun"))
    misses = np.linalg.norm(found[::100] - sun_by_astropy(orbit, steps.t[::100]), axis=1)
    assert np.degrees(misses).max() < 0.015
    from_axis = (RADIUS + orbit["altitude"]) * np.linalg.norm(np.cross(places, found), axis=1)
    np.testing.assert_array_equal(
        steps.sunlit == 0, ((places * found).sum(1) < 0) & (from_axis < RADIUS)
    )


def test_the_dry_run_gives_the_eclipse_and_the_momentum_that_a_flight_finds():
    period = 2 * np.pi / RATE
    plate = {"area": 0.03, "normal": [1, 0, 0], "center": [0.05, 0, 0.02]}
    config = changed(
        CUBESAT,
        simulation={"duration": round(period)},
        environment={"density": 1e-12},
        surfaces=[plate],
        goal={"frame": "orbit"},
        initial={"rate": [0, -RATE, 0]},
    )
    said = koopmc("run", write(config), "--dry-run", "--strict").stdout
    steps = flown(config)
    assert f"an eclipse lasts {(steps.sunlit == 0).sum() // 10}" in said
    assert f"build up {abs(steps.h1.iloc[-1]):.2g} N·m·s" in said and "N·m from drag" in said


def test_an_altitude_stands_for_its_period():
    config = changed(AT_REST, environment=None, initial={"attitude": [0.8, 0.2, -0.4, 0.4]})
    by_period = flown(config | {"orbit": {"period": 2 * np.pi / RATE}})
    assert "sunlit" not in by_period
    np.testing.assert_allclose(flown(config)[STATE], by_period[STATE], atol=1e-9)


@pytest.mark.parametrize("precision", ["f64", "f32"])
@pytest.mark.parametrize("name", ["drag", "sunlight", "dipole"])
def test_the_torques_are_basilisks(name, precision):
    wanted = pd.read_csv(DATA / f"plant/{name}.csv")
    config = DATA / f"plant/{name}.yaml"
    found = vectors(flown(config, f"--precision={precision}").loc[wanted.t], "w")
    key = {"drag": "environment__density", "sunlight": "environment__solar_pressure"}
    without = flown(config, *sets(**{key.get(name, "spacecraft__dipole"): 0})).loc[wanted.t]
    effect = np.abs(found - vectors(without, "w")).max()
    # Basilisk's shadow has a penumbra, and its Sun stands still.
    assert (
        np.abs(found - vectors(wanted, "w")).max() < (5e-3 if name == "sunlight" else 3e-4) * effect
    )


def test_a_goal_holds_in_the_equatorial_frame_and_in_the_suns():
    goals = [{"frame": "equatorial", "euler_deg": [0, 0, 90]}, {"time": 3000, "frame": "sun"}]
    config = changed(CUBESAT, simulation={"duration": 89400}, goal=goals, environment=None)
    results = run(changed(config, orbit={"gravity_gradient": False}))
    steps = replay(results, 0)
    axes, _ = geometry(ORBIT, [0])
    held = axes * attitudes(steps.loc[[2999]])
    np.testing.assert_allclose(held.as_rotvec(degrees=True), [[0, 0, 90]], atol=1e-6)
    start = axes.inv() * Rotation.from_euler("z", 90, degrees=True)
    assert export(results).initial_angle_deg[0] == pytest.approx(np.degrees(start.magnitude()))
    late = steps[4000::1000]
    assert np.degrees(np.abs(vectors(late, "sun") - [0, 0, 1])).max() < 0.002
    assert np.degrees(np.abs((axes * attitudes(late)).apply([1, 0, 0])[:, 2])).max() < 0.002


def test_each_run_has_its_own_orbit_and_season():
    orbit = {"altitude": {"uniform": [4e5, 8e5]}, "days_later": {"uniform": [0, 365]}}
    results = run(changed(AT_REST, orbit=orbit, simulation={"duration": 500}), "--runs=11")
    drawn = export(results).iloc[9]
    date = pd.Timestamp(ORBIT["epoch"]) + pd.Timedelta(days=drawn.orbit_days_later)
    alone = {"altitude": drawn.orbit_altitude, "epoch": date.strftime("%Y-%m-%dT%H:%M:%S.%f")}
    together = replay(results, 9)
    wanted = flown(changed(AT_REST, orbit=alone, simulation={"duration": 500}))
    np.testing.assert_allclose(vectors(together, "field"), vectors(wanted, "field"), atol=1e-13)


LAWS = """
import numpy as np
from koopmc import define

@define.controller(state={"seen": np.zeros(7)})
def looks(now, state):
    state.seen = np.concatenate([now.field, now.sun, [np.where(now.sunlit, 1.0, 0.0)]])
    return 0 * now.w

@define.torque
def magnet(now):
    return np.cross([0.01, -0.02, 0.015], now.field)

@define.metric(reduce="mean")
def daylight(now):
    return np.where(now.sunlit, 1.0, 0.0)
"""


@pytest.mark.parametrize("backend", ["cpu", "reference"])
def test_python_units_see_the_field_and_the_sun(backend):
    write(LAWS, "laws.py")
    config = changed(AT_REST, simulation={"duration": 6000, "step": 2}, plugins=["laws.py"])
    steps = flown(
        config
        | {"controllers": {"type": "looks", "feedforward": False}, "torques": {"magnet": {}}},
        backend=backend,
    )
    seen = steps.filter(like="seen_").to_numpy()
    np.testing.assert_allclose(
        seen, np.c_[vectors(steps, "field"), vectors(steps, "sun"), steps.sunlit], atol=1e-15
    )
    assert (
        export("results.db").daylight[0] == pytest.approx(steps.sunlit.mean())
        and steps.sunlit.mean() < 0.8
    )
    built_in = flown(changed(config, spacecraft={"dipole": [0.01, -0.02, 0.015]}), backend=backend)
    np.testing.assert_allclose(steps[STATE][:300], built_in[STATE][:300], atol=1e-9)
