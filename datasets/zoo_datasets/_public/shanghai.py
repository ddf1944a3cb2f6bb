"""ShanghaiT1DM and ShanghaiT2DM (Zhao et al. 2023): a workbook for each visit.

Only glucose is read. Food is weighed whole, and insulin is partly free text, with premixed kinds
and infusions. A log of the rest would say "no dose" where there was one.
"""

from collections.abc import Iterator
from functools import partial

from zoo_datasets._public.cache import parsed_once
from zoo_datasets._public.files import Files, table_with
from zoo_datasets.reading import Document, Ledger, Log


def _read(document: Document) -> Iterator[Log]:
    table = table_with(document, "date", "cgm")
    ledger = Ledger(document, table[0])
    ledger.take_glucose(table[1], "mg/dl")
    yield ledger.log(subject=document.name.partition("_")[0])


T1DM, T2DM = Files("shanghai-t1dm", "type 1"), Files("shanghai-t2dm", "type 2")
t1dm, t2dm = (parsed_once(partial(each.read, reader=_read)) for each in (T1DM, T2DM))
