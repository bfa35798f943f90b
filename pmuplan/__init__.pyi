# For editors and type checkers, which cannot see what `__init__.py` imports on first use.
from pmuplan.api import audit as audit
from pmuplan.api import curve as curve
from pmuplan.api import diff as diff
from pmuplan.api import explain as explain
from pmuplan.api import init as init
from pmuplan.api import load as load
from pmuplan.api import lock as lock
from pmuplan.api import plan as plan
from pmuplan.api import show as show
from pmuplan.api import to_dict as to_dict
from pmuplan.api import validate as validate
from pmuplan.api import write as write
from pmuplan.diagnostics import InfeasibleError as InfeasibleError
from pmuplan.diagnostics import InputError as InputError
from pmuplan.diagnostics import PmuplanError as PmuplanError
from pmuplan.diagnostics import SolverError as SolverError
from pmuplan.placement.results import Plan as Plan
from pmuplan.review.audit import Audit as Audit
from pmuplan.review.curve import Curve as Curve
from pmuplan.review.diff import Diff as Diff
from pmuplan.review.explain import Explanation as Explanation
from pmuplan.review.lock import Locked as Locked
from pmuplan.review.validation import Validation as Validation
from pmuplan.scenario.model import Scenario as Scenario

__version__: str
