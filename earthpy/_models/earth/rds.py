"""`read_rds`."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from earthpy._files import audit
from earthpy._files.saving import lend_functions
from earthpy._models.earth.model import EarthModel
from earthpy._support.problems import EarthError, EarthValueError, require_extra


def read_rds(
    path: str | os.PathLike[str], *, functions: Mapping[str, Any] | None = None
) -> EarthModel:
    """Read an earth or mda::mars model that R's ``saveRDS`` wrote. It needs the ``rds`` extra.

    Parameters
    ----------
    path : str or path
    functions : dict, optional
        Python versions of any of your own functions that the formula calls, by name.

    Returns
    -------
    EarthModel
        It predicts, summarises, exports and saves. Like a model saved without its rows, it has
        no residuals; it also lacks R's cross-validation tables.
    """
    require_extra("rdata", "rds")
    from earthpy._files.r.models import read_model

    what = repr(os.fspath(path))
    try:
        record = read_model(Path(path))
        audit.check_part(record)
    except (EarthError, FileNotFoundError, PermissionError):
        raise
    except Exception as error:  # whatever the parser makes of the wrong bytes
        raise EarthValueError(
            f"{what} is damaged, or not an RDS file of an earth or mars model: {error}."
        ) from error
    predictors = record.predictors
    nodes = [record.call.formula.left, record.call.formula.right, *predictors.offsets]
    lend_functions([predictors, predictors.memory, record.response], nodes, functions or {}, what)
    return EarthModel(record)
