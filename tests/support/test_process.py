"""The package leaves the user's process as it found it."""

import pickle
import subprocess
import sys
import threading
import warnings

import joblib
import numpy as np
import pytest
from sklearn.utils.parallel import Parallel, delayed

from earthpy import earth
from earthpy._support.quiet import quietly


def test_only_the_quiet_thread_is_silenced():
    def elsewhere():
        warnings.warn("heard", stacklevel=1)
        warnings.filterwarnings("ignore", "added meanwhile")

    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        before = list(warnings.filters)
        with quietly():
            warnings.warn("unheard", stacklevel=1)
            (thread := threading.Thread(target=elsewhere)).start()
            thread.join()
        warnings.warn("heard again", stacklevel=1)
        assert [str(warning.message) for warning in said] == ["heard", "heard again"]
        assert warnings.filters[1:] == before


def test_other_libraries_can_read_and_pickle_the_filters_of_a_quiet_thread():
    """scikit-learn builds them again around each of its jobs, which may be in other processes."""
    with quietly():
        said = Parallel()([delayed(warnings.warn)("unheard")])
        assert pickle.loads(pickle.dumps(warnings.filters[0])) == warnings.filters[0]
        category = warnings.filters[0][2]
        assert issubclass(category, Warning)
    assert said == [None]
    assert not issubclass(UserWarning, category)  # so a copy that is left behind does nothing


@pytest.mark.parametrize("options", [{"glm": "binomial"}, {"varmod_method": "rlm", "ncross": 2}])
def test_threads_leave_warning_filters_and_numpy_alone(titanic, options):
    def fit():
        earth("survived ~ age + sex", titanic, nfold=6, random_state=0, **options)

    fit()
    before = list(warnings.filters), np.geterr(), np.random.get_state()[1].tolist()
    for _ in range(4):
        with joblib.parallel_config("threading", n_jobs=3):
            fit()
    assert (warnings.filters, np.geterr(), np.random.get_state()[1].tolist()) == before


def test_other_peoples_numba_functions_compile_unheard():
    script = """
import earthpy, numba
exec("def f(x): return x + 2", scope := {})
assert numba.njit(scope["f"])(1.0) == 3
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
