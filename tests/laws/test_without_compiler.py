"""With NUMBA_DISABLE_JIT=1 the kernels run as Python, and give the same models."""

import os
import pickle
import subprocess
import sys
import warnings

import pytest
from cases import CASES, Case, table
from helpers import assert_close

from earthpy import earth

NEW = table(1, 20)
# These reach every kernel: each maker's first case, each search, and Cox's risk sets.
_FIRST = {case.maker: name for name, case in reversed(CASES.items())}
_NAMES = [*_FIRST.values(), "grid", "monotone", "cubic", "gaps and levels", "binomial", "cox"]
CHOSEN = {name: CASES[name] for name in _NAMES} | {
    method: Case(earth, "amount", {"pmethod": method, "weights": "w", "nk": 7}, "a + b")
    for method in ("forward", "seqrep", "exhaustive")
}


def predictions(name):
    case, rows = CHOSEN[name], table(n=1100 if name == "forward" else 80)  # kernels sort 1,000
    shorter = {"max_stages": 2} if "max_stages" in case.options else {}
    return case.predict(case.fit(rows, **shorter), NEW)


@pytest.fixture(scope="module")
def in_python():
    settings = {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run(
        [sys.executable, __file__], env=os.environ | settings, capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()
    return pickle.loads(done.stdout)


@pytest.mark.filterwarnings("ignore:Boosting was still gaining")
@pytest.mark.parametrize("name", CHOSEN)
def test_the_model_is_the_same(name, in_python):
    assert_close(in_python[name], predictions(name), 1e-6)


if __name__ == "__main__":
    warnings.simplefilter("error")
    warnings.filterwarnings("ignore", "Boosting was still gaining")
    pickle.dump({name: predictions(name) for name in CHOSEN}, sys.stdout.buffer)
