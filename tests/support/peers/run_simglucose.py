"""Prints the seconds that a patient's day took, or its Gymnasium environment's steps a second."""

import sys
import time

from simglucose.envs import T1DSimGymnaisumEnv
from simglucose.patient.t1dpatient import Action, T1DPatient

patient = T1DPatient.withName(sys.argv[2] if sys.argv[1] == "patient" else "adult#001")
basal = patient._params.u2ss * patient._params.BW / 6000
if sys.argv[1] == "patient":
    start = time.perf_counter()
    for minute in range(1440):
        patient.step(Action(CHO=50 * (minute in (420, 720, 1140)), insulin=basal))
    print(time.perf_counter() - start)
else:
    env = T1DSimGymnaisumEnv("adult#001", seed=0)
    start = time.perf_counter()
    env.reset()
    for _ in range(288):
        env.step(basal)
    print(288 / (time.perf_counter() - start))
