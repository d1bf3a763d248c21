"""Missions in Basilisk, from KoopMC's configurations in tests/data/plant/.

Run as a module, it writes the trajectories that the tests compare with. The Sun and the Earth's
turn are Astropy's, and the field is the dipole of ppigrf's coefficients. Basilisk has no B-dot, so
that alone is in Python.
"""

from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import ppigrf
import yaml
from astropy.coordinates import PrecessedGeocentric, get_sun
from astropy.time import Time
from astropy.utils import iers
from Basilisk.architecture import messaging, sysModel
from Basilisk.fswAlgorithms import (
    attTrackingError,
    dipoleMapping,
    hillPoint,
    mrpFeedback,
    mtbFeedforward,
    mtbMomentumManagementSimple,
    rwMotorTorque,
    tamComm,
    torque2Dipole,
)
from Basilisk.simulation import (
    GravityGradientEffector,
    MtbEffector,
    eclipse,
    exponentialAtmosphere,
    facetDragDynamicEffector,
    facetSRPDynamicEffector,
    magneticFieldCenteredDipole,
    magnetometer,
    planetEphemeris,
    reactionWheelStateEffector,
    simpleNav,
    spacecraft,
    thrusterDynamicEffector,
    zeroWindModel,
)
from Basilisk.utilities import (
    RigidBodyKinematics,
    SimulationBaseClass,
    macros,
    simIncludeGravBody,
    simIncludeRW,
    simIncludeThruster,
)
from scipy.optimize import linprog
from scipy.spatial.transform import Rotation

DATA = Path(__file__).resolve().parents[2] / "tests/data/plant"
EARTH_RADIUS, MU, EARTH_RATE = 6378137.0, 3.986004418e14, 7.2921159e-5
ASTRONOMICAL_UNIT = 149597870700.0
PRESSURE_AT_ONE_UNIT = 1368 / 299792458
WHEEL_INERTIA = 1e-9  # so light that the body's own rate adds nothing to a wheel's momentum
GAINS = (4e-4, 3e-3)  # of the law `rodrigues`
ORBIT_AXES = np.array([[0.0, 0, -1], [1, 0, 0], [0, -1, 0]])  # in the radial, along, normal ones

iers.conf.auto_download = False
iers.conf.iers_degraded_accuracy = "ignore"


def configuration(name: str) -> dict[str, Any]:
    found: dict[str, Any] = yaml.safe_load((DATA / f"{name}.yaml").read_text())
    return found


def _rods(limit: float) -> Any:
    layout = messaging.MTBArrayConfigMsgPayload()
    layout.numMTB, layout.GtMatrix_B, layout.maxMtbDipoles = 3, list(np.eye(3).ravel()), [limit] * 3
    return messaging.MTBArrayConfigMsg().write(layout)


def _dipoles(values: Any) -> Any:
    return messaging.MTBCmdMsgPayload(mtbDipoleCmds=list(values))


class BDot(sysModel.SysModel):  # type: ignore[misc]
    """It drives the rods until the rate is low, and then hands over to the task `pointing`."""

    def __init__(self, mission: "Mission") -> None:
        super().__init__()
        self.mission, self.ended = mission, np.inf
        self.last: Any = None

    def UpdateState(self, now: int) -> None:
        mission, config = self.mission, self.mission.config
        rate = np.linalg.norm(mission.body.scStateOutMsg.read().omega_BN_B)
        if np.degrees(rate) < config["detumble"]["until_rate_deg"]:
            self.ended = min(self.ended, now / 1e9)
            mission.simulation.enableTask("pointing")
        if self.ended < np.inf:
            return
        field = np.array(mission.field_reading.tamOutMsg.read().tam_B)
        tilt = np.sin(np.radians(config["orbit"]["inclination_deg"]))
        gain = 2 * mission.rate * (1 + tilt) * np.mean(config["spacecraft"]["inertia"])
        change = 0 * field if self.last is None else field - self.last
        dipole = -gain * change / config["simulation"]["step"] / (field @ field)
        excess = np.abs(dipole).max() / config["magnetorquers"]["dipole_limit"]
        mission.mapping.dipoleRequestMtbOutMsg.write(_dipoles(dipole / max(excess, 1)))
        self.last = field


class Mission:
    """Basilisk holds the environment over a step of its own, so `refinement` shortens that."""

    def __init__(self, config: dict[str, Any], refinement: int = 1) -> None:
        self.config, self.kept = config, list[Any]()
        self.step = config["simulation"]["step"]
        self.simulation = SimulationBaseClass.SimBaseClass()
        process = self.simulation.CreateNewProcess("all")
        for name, length in {"plant": self.step / refinement, "sensing": self.step}.items():
            process.addTask(self.simulation.CreateNewTask(name, macros.sec2nano(length)))
        for name in ("pointing", "actuating"):
            process.addTask(self.simulation.CreateNewTask(name, macros.sec2nano(self.step)))
        self.body = self.add("plant", spacecraft.Spacecraft())
        self.body.hub.mHub = 4e6  # so that no force moves its orbit, as none moves ours
        self.body.hub.IHubPntBc_B = np.diag(config["spacecraft"]["inertia"]).tolist()
        self.axes = self._orbit() if "orbit" in config else Rotation.identity()
        start = self.axes * Rotation.from_quat(config["initial"]["attitude"], scalar_first=True)
        self.body.hub.sigma_BNInit = start.as_mrp().tolist()
        self.body.hub.omega_BN_BInit = np.radians(config["initial"]["rate_deg"]).tolist()
        if "environment" in config:
            self._environment()
        if "thrusters" in config:
            self._thrusters()
        if "wheels" in config:
            self._flight_software()

    def add(self, task: str, module: Any) -> Any:
        self.simulation.AddModelToTask(task, module)
        return self.keep(module)

    def keep(self, thing: Any) -> Any:
        self.kept.append(thing)
        return thing

    def acts(self, effector: Any, task: str = "plant") -> Any:
        self.body.addDynamicEffector(effector)
        return self.add(task, effector)

    def _orbit(self) -> Rotation:
        """Gives KoopMC's inertial axes in the equatorial ones."""
        orbit = self.config["orbit"]
        planets = self.keep(simIncludeGravBody.gravBodyFactory())
        earth = planets.createEarth()
        earth.isCentralBody, earth.mu = True, MU
        planets.addBodiesTo(self.body)
        radius = EARTH_RADIUS + orbit["altitude"]
        self.rate = np.sqrt(MU / radius**3)
        angles = [orbit[f"{name}_deg"] for name in ("node", "inclination", "latitude_argument")]
        plane = Rotation.from_euler("ZXZ", angles, degrees=True)
        self.body.hub.r_CN_NInit = plane.apply([radius, 0, 0]).tolist()
        self.body.hub.v_CN_NInit = plane.apply([0, self.rate * radius, 0]).tolist()
        if orbit.get("gravity_gradient", True):
            gradient = GravityGradientEffector.GravityGradientEffector()
            gradient.addPlanetName(earth.planetName)
            self.acts(gradient)
        return plane * Rotation.from_matrix(ORBIT_AXES)

    def _environment(self) -> None:
        epoch = datetime.fromisoformat(self.config["orbit"]["epoch"])
        earth = self.add("plant", planetEphemeris.PlanetEphemeris())
        earth.setPlanetNames(planetEphemeris.StringVector(["earth"]))
        elements = planetEphemeris.ClassicElements()
        elements.a = ASTRONOMICAL_UNIT
        earth.planetElements = planetEphemeris.classicElementVector([elements])
        time = Time(epoch, scale="ut1")
        for name, value in {
            "rightAscension": 0.0,
            "declination": np.pi / 2,
            "lst0": time.sidereal_time("mean", "greenwich", "IAU1982").rad,
            "rotRate": EARTH_RATE,
        }.items():
            setattr(earth, name, planetEphemeris.DoubleVector([value]))
        earth.zeroBase = "earth"
        environment = self.config["environment"]
        if "magnetic_field" in environment:
            self._field(epoch, earth.planetOutMsgs[0])
        if "density" in environment:
            self._drag()
        if "solar_pressure" in environment:
            middle = epoch + timedelta(seconds=self.config["simulation"]["duration"] / 2)
            self._sunlight(Time(middle), earth.planetOutMsgs[0])

    def _field(self, epoch: datetime, earth: Any) -> None:
        self.field = self.add("plant", magneticFieldCenteredDipole.MagneticFieldCenteredDipole())
        # Over the pole and two places on the equator, the dipole's radial field is twice these.
        radial = ppigrf.igrf_gc(6371.2, [1e-6, 90, 90], [0, 0, 90], epoch, max_degree=1)[0]
        self.field.g10, self.field.g11, self.field.h11 = 0.5e-9 * radial.ravel()
        self.field.planetRadius = 6371.2e3
        self.field.planetPosInMsg.subscribeTo(earth)
        self.field.addSpacecraftToModel(self.body.scStateOutMsg)
        residual = messaging.MTBCmdMsg().write(_dipoles(self.config["spacecraft"]["dipole"]))
        self._coils(self.keep(residual), 1e3)

    def _coils(self, command: Any, limit: float) -> Any:
        coils = self.acts(MtbEffector.MtbEffector())
        layout = self.keep(_rods(limit))
        coils.mtbCmdInMsg.subscribeTo(command)
        coils.mtbParamsInMsg.subscribeTo(layout)
        coils.magInMsg.subscribeTo(self.field.envOutMsgs[0])
        return layout

    def _drag(self) -> None:
        air = self.add("plant", exponentialAtmosphere.ExponentialAtmosphere())
        air.baseDensity, air.scaleHeight = self.config["environment"]["density"], 1e30
        air.planetRadius = EARTH_RADIUS
        wind = self.add("plant", zeroWindModel.ZeroWindModel())
        wind.setUseSpiceOmegaFlag(False)
        wind.setPlanetOmega_N([0, 0, EARTH_RATE])
        wind.planetPosInMsg.subscribeTo(
            self.keep(messaging.SpicePlanetStateMsg()).write(
                messaging.SpicePlanetStateMsgPayload(J20002Pfix=np.eye(3).tolist())
            )
        )
        for model in (air, wind):
            model.addSpacecraftToModel(self.body.scStateOutMsg)
        drag = self.acts(facetDragDynamicEffector.FacetDragDynamicEffector())
        drag.atmoDensInMsg.subscribeTo(air.envOutMsgs[0])
        drag.windVelInMsg.subscribeTo(wind.envOutMsgs[0])
        for one in self.config["surfaces"]:
            drag.addFacet(one["area"], 2.2, one["normal"], one["center"])

    def _sunlight(self, time: Time, earth: Any) -> None:
        """The Sun stands still, as far away as gives that pressure."""
        place = get_sun(time).transform_to(PrecessedGeocentric(equinox=time, obstime=time))
        toward = place.cartesian.xyz.value / np.linalg.norm(place.cartesian.xyz.value)
        units = np.sqrt(PRESSURE_AT_ONE_UNIT / self.config["environment"]["solar_pressure"])
        position = list(units * ASTRONOMICAL_UNIT * toward)
        sun = self.keep(messaging.SpicePlanetStateMsg())
        sun.write(messaging.SpicePlanetStateMsgPayload(PositionVector=position))
        shadow = self.add("plant", eclipse.Eclipse())
        shadow.addSpacecraftToModel(self.body.scStateOutMsg)
        shadow.addPlanetToModel(earth)
        shadow.sunInMsg.subscribeTo(sun)
        light = self.acts(facetSRPDynamicEffector.FacetSRPDynamicEffector())
        light.setNumFacets(len(self.config["surfaces"]))
        light.sunInMsg.subscribeTo(sun)
        light.sunEclipseInMsg.subscribeTo(shadow.eclipseOutMsgs[0])
        for one in self.config["surfaces"]:
            shares = one["diffuse"], one["specular"]
            light.addFacet(one["area"], np.eye(3), one["normal"], [0, 0, 0], one["center"], *shares)

    def _thrusters(self) -> None:
        """They share a constant torque out by SciPy's linear programme, and one is stuck open."""
        own = self.config["thrusters"]
        directions = own["directions"] / np.linalg.norm(own["directions"], axis=1, keepdims=True)
        torques = own["force"] * np.cross(own["positions"], directions)
        wanted = self.config["controllers"]["torque"]
        duties = linprog(np.ones(len(torques)), A_eq=torques.T, b_eq=wanted, bounds=(0, 1)).x
        duties[own["failure"]["thruster"]] = 2
        made = self.keep(simIncludeThruster.thrusterFactory())
        for place, way, error in zip(own["positions"], directions, own["force_error"], strict=True):
            thrust = float(own["force"] * (1 + error))
            made.create("Blank_Thruster", place, list(way), MaxThrust=thrust, useMinPulseTime=False)
        thrusters = self.add("actuating", thrusterDynamicEffector.ThrusterDynamicEffector())
        made.addToSpacecraft("thrusters", thrusters, self.body)
        self.pulses = messaging.THRArrayOnTimeCmdMsgPayload(OnTimeRequest=list(duties * self.step))
        self.valves = messaging.THRArrayOnTimeCmdMsg()
        thrusters.cmdsInMsg.subscribeTo(self.valves)

    def _flight_software(self) -> None:
        own = self.config["wheels"]
        array = self.keep(simIncludeRW.rwFactory())
        for axis in own["axes"]:
            viscous = own["viscous_friction"] * WHEEL_INERTIA
            array.create(
                "custom", axis, Js=WHEEL_INERTIA, u_max=own["torque_limit"], cViscous=viscous
            )
        self.wheels = reactionWheelStateEffector.ReactionWheelStateEffector()
        array.addToSpacecraft("wheels", self.wheels, self.body)
        layout, speeds = self.keep(array.getConfigMessage()), self.wheels.rwSpeedOutMsg
        self.add("actuating", self.wheels)

        navigation = self.add("sensing", simpleNav.SimpleNav())
        navigation.scStateInMsg.subscribeTo(self.body.scStateOutMsg)
        sensor = self.add("sensing", magnetometer.Magnetometer())
        sensor.stateInMsg.subscribeTo(self.body.scStateOutMsg)
        sensor.magInMsg.subscribeTo(self.field.envOutMsgs[0])
        self.field_reading = self.add("sensing", tamComm.tamComm())
        self.field_reading.dcm_BS = list(np.eye(3).ravel())
        self.field_reading.tamInMsg.subscribeTo(sensor.tamDataOutMsg)

        goal = self.add("pointing", hillPoint.hillPoint())
        goal.transNavInMsg.subscribeTo(navigation.transOutMsg)
        error = self.add("pointing", attTrackingError.attTrackingError())
        error.sigma_R0R = RigidBodyKinematics.C2MRP(ORBIT_AXES)
        error.attNavInMsg.subscribeTo(navigation.attOutMsg)
        error.attRefInMsg.subscribeTo(goal.attRefOutMsg)
        believed = self.config["controllers"]["nominal_inertia"] * np.eye(3)
        vehicle = self.keep(messaging.VehicleConfigMsg())
        vehicle.write(messaging.VehicleConfigMsgPayload(ISCPntB_B=list(believed.ravel())))
        law = self.add("pointing", mrpFeedback.mrpFeedback())
        law.K, law.P, law.Ki, law.controlLawType = *GAINS, -1, 1
        law.guidInMsg.subscribeTo(error.attGuidOutMsg)
        law.vehConfigInMsg.subscribeTo(vehicle)
        dumping = self.add("pointing", mtbMomentumManagementSimple.mtbMomentumManagementSimple())
        dumping.Kp = self.config["dumping"]["gain"]
        dipole = self.add("pointing", torque2Dipole.torque2Dipole())
        dipole.tauRequestInMsg.subscribeTo(dumping.tauMtbRequestOutMsg)
        self.mapping = self.add("pointing", dipoleMapping.dipoleMapping())
        self.mapping.steeringMatrix = list(np.eye(3).ravel())
        self.mapping.dipoleRequestBodyInMsg.subscribeTo(dipole.dipoleRequestOutMsg)
        command = self.mapping.dipoleRequestMtbOutMsg
        rods = self._coils(command, self.config["magnetorquers"]["dipole_limit"])
        forward = self.add("pointing", mtbFeedforward.mtbFeedforward())
        forward.vehControlInMsg.subscribeTo(law.cmdTorqueOutMsg)
        forward.dipoleRequestMtbInMsg.subscribeTo(command)
        allocation = self.add("pointing", rwMotorTorque.rwMotorTorque())
        allocation.controlAxes_B = list(np.eye(3).ravel())
        allocation.vehControlInMsg.subscribeTo(forward.vehControlOutMsg)
        self.wheels.rwMotorCmdInMsg.subscribeTo(allocation.rwMotorTorqueOutMsg)
        for module in (law, dumping, allocation):
            module.rwParamsInMsg.subscribeTo(layout)
        for module in (law, dumping):
            module.rwSpeedsInMsg.subscribeTo(speeds)
        for module in (dipole, forward):
            module.tamSensorBodyInMsg.subscribeTo(self.field_reading.tamOutMsg)
        for module in (self.mapping, forward):
            module.mtbArrayConfigParamsInMsg.subscribeTo(rods)
        if "detumble" in self.config:
            self.b_dot = self.add("sensing", BDot(self))

    def run_until(self, time: float) -> None:
        self.simulation.ConfigureStopTime(macros.sec2nano(time))
        self.simulation.ExecuteSimulation()

    def trajectory(self, rows: int = 20) -> pd.DataFrame:
        """At even times, in KoopMC's axes."""
        self.simulation.InitializeSimulation()
        if "detumble" in self.config:
            self.simulation.disableTask("pointing")
        steps = round(self.config["simulation"]["duration"] / self.step)
        found = []
        for step in range(steps):
            if "thrusters" in self.config:
                self.valves.write(self.pulses, macros.sec2nano(step * self.step))
            self.run_until(step * self.step)
            if step % (steps // rows) == 0 or step == steps - 1:
                found.append(self._row(step * self.step))
        return pd.DataFrame(found)

    def _row(self, time: float) -> dict[str, float]:
        state = self.body.scStateOutMsg.read()
        attitude = (self.axes.inv() * Rotation.from_mrp(state.sigma_BN)).as_quat(scalar_first=True)
        names = ["t", "q0", "q1", "q2", "q3", "wx", "wy", "wz"]
        row = dict(zip(names, [time, *attitude, *state.omega_BN_B], strict=True))
        if "wheels" in self.config:
            speeds = self.wheels.rwSpeedOutMsg.read().wheelSpeeds
            row |= {f"h{i}": WHEEL_INERTIA * speeds[i] for i in range(3)}
            row["detumble_time"] = self.b_dot.ended
        return row


if __name__ == "__main__":
    for case, refinement in {
        "drag": 10,
        "sunlight": 10,
        "dipole": 100,
        "thrusters": 2000,
        "cubesat-loop": 40,
    }.items():
        flown = Mission(configuration(case), refinement).trajectory()
        flown.to_csv(DATA / f"{case}.csv", index=False, float_format="%.10g")
