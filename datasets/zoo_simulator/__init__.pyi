from ._cohort import simulate as simulate
from ._life import Life as Life, Moment as Moment, run as run
from ._own_patients import Patient as Patient, draw_patients as draw_patients, patient as patient
from ._sensor import Sensor as Sensor
from ._what_ifs import what_ifs as what_ifs
