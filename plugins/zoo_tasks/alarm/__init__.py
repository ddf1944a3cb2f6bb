"""What a bradycardia alarm is given, what it returns, and the records that it is tested on."""

from zoo_tasks.alarm._metrics import Alarms
from zoo_tasks.alarm._records import (
    ADULT_SLOW_S,
    INFANT_SLOW_S,
    Alarm,
    Calibration,
    HeartRecord,
    HeartRecords,
    Lesson,
    find_episodes,
)

__all__ = [
    "ADULT_SLOW_S",
    "INFANT_SLOW_S",
    "Alarm",
    "Alarms",
    "Calibration",
    "HeartRecord",
    "HeartRecords",
    "Lesson",
    "find_episodes",
]
