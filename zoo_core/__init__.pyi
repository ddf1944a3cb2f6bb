from ._figures import Axis as Axis, Figure as Figure, Series as Series
from ._hooks import hookimpl as hookimpl
from ._messages import (
    InputError as InputError,
    TrainingError as TrainingError,
    describe as describe,
    plain_line as plain_line,
    plain_text as plain_text,
)
from ._protocols import (
    Dataset as Dataset,
    DatasetFacts as DatasetFacts,
    Outcome as Outcome,
    Rescorable as Rescorable,
    State as State,
    Storable as Storable,
    SupportsBudgets as SupportsBudgets,
    SupportsFigures as SupportsFigures,
    Task as Task,
    Transferable as Transferable,
    implements as implements,
)
from ._registry import catalogue as catalogue, find as find
from ._result import Result as Result, Score as Score, Training as Training, newest as newest
from ._run import Budget as Budget, Run as Run
from ._runner.analysis import (
    Analysis as Analysis,
    Finding as Finding,
    published_analyses as published_analyses,
    read_analyses as read_analyses,
)
from ._runner.conformance import Check as Check, check_model as check_model
from ._runner.data import Data as Data, at_hand as at_hand, fetch as fetch, load_data as load_data
from ._runner.evaluate import evaluate as evaluate
from ._runner.evaluation import Evaluation as Evaluation
from ._runner.fingerprint import stamp as stamp
from ._runner.intervals import critical_value as critical_value
from ._runner.kept import kept_predictions as kept_predictions, sliced as sliced
from ._runner.predictions import (
    examples as examples,
    questions as questions,
    score as score,
)
from ._runner.ranking import (
    Entry as Entry,
    difference as difference,
    rank as rank,
    verdict as verdict,
)
from ._runner.saved import (
    Card as Card,
    SavedModel as SavedModel,
    load_model as load_model,
    trained_models as trained_models,
)
from ._runner.store import read_results as read_results, write_atomically as write_atomically
from ._runner.suite import run_suite as run_suite
from ._runner.train import train as train
from ._runner.verify import (
    Verification as Verification,
    is_exact_requirement as is_exact_requirement,
    verify as verify,
)
from ._specs import (
    Checkpoint as Checkpoint,
    CommandSpec as CommandSpec,
    DatasetSpec as DatasetSpec,
    Download as Download,
    MainClaim as MainClaim,
    MetricSpec as MetricSpec,
    ModelSpec as ModelSpec,
    Published as Published,
    ReaderSpec as ReaderSpec,
    ReportSpec as ReportSpec,
    TaskSpec as TaskSpec,
)
