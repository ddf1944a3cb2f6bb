"""What a recommendation model is given, and what it returns.

These models recover what a person did. Their answers are not advice.
"""

from zoo_tasks.recommend._metrics import Amounts
from zoo_tasks.recommend._situations import Examples, Recommender, Situations, TimeOfDayAverage

__all__ = ["Amounts", "Examples", "Recommender", "Situations", "TimeOfDayAverage"]
