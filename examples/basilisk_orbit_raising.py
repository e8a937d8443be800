"""Raise a satellite from GTO to GEO on Basilisk's dynamics, with a costate server's commands.

pip install ./clients/python bsk
costate serve &
python examples/basilisk_orbit_raising.py 127.0.0.1:50051
"""

import sys

import costate
import numpy as np
from Basilisk.simulation import extForceTorque, gravityEffector, spacecraft
from Basilisk.utilities import SimulationBaseClass, macros, orbitalMotion

THRUST_N, ISP_S, MASS_KG = 0.6, 1800.0, 800.0
MU_M3_S2 = 3.986004418e14
# The force is held in inertial space, so it is asked for more often than a command in RTN would be.
PERIOD_S = 60.0
LONGEST_FLIGHT_S = 60 * 86_400.0


def main(address: str) -> int:
    # A point-mass Earth needs none of the data files that Basilisk would download.
    earth = gravityEffector.GravBodyData()
    earth.planetName, earth.mu, earth.isCentralBody = "earth", MU_M3_S2, True
    satellite, engine = spacecraft.Spacecraft(), extForceTorque.ExtForceTorque()
    satellite.gravField.gravBodies = spacecraft.GravBodyVector([earth])
    satellite.addDynamicEffector(engine)

    gto = orbitalMotion.ClassicElements()
    gto.a, gto.e, gto.i = 24_400e3, 0.72, np.radians(6.0)
    gto.Omega, gto.omega, gto.f = 0.5, np.radians(178.0), 0.3
    satellite.hub.r_CN_NInit, satellite.hub.v_CN_NInit = orbitalMotion.elem2rv(MU_M3_S2, gto)
    satellite.hub.mHub = MASS_KG

    simulation = SimulationBaseClass.SimBaseClass()
    task = simulation.CreateNewTask("dynamics", macros.sec2nano(PERIOD_S / 2))
    simulation.CreateNewProcess("process").addTask(task)
    simulation.AddModelToTask("dynamics", engine)
    simulation.AddModelToTask("dynamics", satellite)
    simulation.InitializeSimulation()
    simulation.ConfigureStopTime(0)
    simulation.ExecuteSimulation()

    parameters, time = {"thrust": THRUST_N, "isp": ISP_S}, 0.0
    with (
        costate.Client(address) as client,
        client.stream("orbit-raising", parameters=parameters) as stream,
    ):
        while True:
            now = satellite.scStateOutMsg.read()
            position, velocity = np.array(now.r_BN_N), np.array(now.v_BN_N)
            mass = MASS_KG - time * THRUST_N / (ISP_S * 9.80665)
            answer = stream.command(costate.Inertial(position / 1e3, velocity / 1e3, mass))
            if time == 0.0:
                print(f"predicted {answer.time_to_go / 86_400:.2f} days")
            if answer.arrived or time > LONGEST_FLIGHT_S:
                break
            # The hub's mass is constant, so the force stands in for what has been burnt.
            engine.extForce_N = (THRUST_N * MASS_KG / mass * answer.inertial_direction).tolist()
            time += PERIOD_S
            simulation.ConfigureStopTime(macros.sec2nano(time))
            simulation.ExecuteSimulation()

    orbit = orbitalMotion.rv2elem(MU_M3_S2, position, velocity)
    print(f"{'arrived' if answer.arrived else 'gave up'} after {time / 86_400:.2f} days")
    print(f"a = {orbit.a / 1e3:.1f} km, e = {orbit.e:.6f}, i = {np.degrees(orbit.i):.5f} deg")
    return 0 if answer.arrived else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1] if len(sys.argv) > 1 else "127.0.0.1:50051"))
