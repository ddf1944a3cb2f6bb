"""What a bradycardia alarm is given, what it returns, and the records that it is tested on."""

from zoo_tasks.alarm._metrics import Alarms
from zoo_tasks.alarm._model import AdjustableAlarm, Alarm, AlarmWithNotes, LearningAlarm
from zoo_tasks.alarm._records import (
    ADULT_SLOW_S,
    INFANT_SLOW_S,
    Calibration,
    HeartRecord,
    HeartRecords,
    Lesson,
    find_episodes,
)

__all__ = [
    "ADULT_SLOW_S",
    "INFANT_SLOW_S",
    "AdjustableAlarm",
    "Alarm",
    "AlarmWithNotes",
    "Alarms",
    "Calibration",
    "HeartRecord",
    "HeartRecords",
    "LearningAlarm",
    "Lesson",
    "find_episodes",
]
