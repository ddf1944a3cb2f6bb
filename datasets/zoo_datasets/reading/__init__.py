"""What every reader of glucose files builds on.

A reader is a function from a `Document` to a list of `Log`, or to None if the document is not in
its format. Encodings, separators, workbooks, dates, decimal marks and units are settled here.
"""

from zoo_datasets.reading._document import Document
from zoo_datasets.reading._ledger import Ledger
from zoo_datasets.reading._log import Log
from zoo_datasets.reading._table import Table
from zoo_datasets.reading._words import says, words

__all__ = ["Document", "Ledger", "Log", "Table", "says", "words"]
