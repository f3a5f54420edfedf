"""Parts as files, and when a cluster may have them."""

from pathlib import Path
from types import SimpleNamespace

import dask
import distributed  # noqa: F401  (its defaults say when Dask spills)
import numpy as np
import pytest

from earthpy._core.arrays import read_only
from earthpy._rows import spill
from earthpy._rows.sample import LabelledSample


def test_a_part_comes_back_as_it_was(tmp_path):
    rng = np.random.default_rng(0)
    part = LabelledSample(
        read_only(rng.random((3, 7))),
        rng.random((7, 2)).T,
        rng.random(14)[::2],
        outcome=np.empty((0, 7)),
        labels=np.array([list("abcabca")], object),
    )
    path = spill.write_part((4, part), str(tmp_path))[4]
    spill.read_part(path).y[:] = 0  # which must not reach the file
    back = spill.read_part(path)
    for name in ("x", "y", "weights", "outcome", "labels"):
        np.testing.assert_array_equal(getattr(back, name), getattr(part, name), strict=True)
    assert (back.x.flags.writeable, back.x.flags.aligned, back.offset) == (False, True, None)


@pytest.mark.parametrize("obstacle", [None, "size", "other machine", "no spilling", "memory"])
def test_a_folder_is_made_only_where_it_is_safe(monkeypatch, tmp_path, obstacle):
    kind = "tmpfs" if obstacle == "memory" else "ext4"
    mounts = [("/", "tmpfs"), (str(tmp_path.resolve()), kind)]
    disks = [SimpleNamespace(mountpoint=point, fstype=fstype) for point, fstype in mounts]
    monkeypatch.setattr("psutil.disk_partitions", lambda all: disks)
    client = SimpleNamespace(run=lambda f, *args: {0: f(*args), 1: obstacle != "other machine"})
    settings = {"temporary-directory": str(tmp_path)}
    if obstacle == "no spilling":
        settings["distributed.worker.memory"] = {"target": False, "spill": False}
    with dask.config.set(settings):
        folder = spill.spill_folder(client, 1e20 if obstacle == "size" else 1)
    assert list(tmp_path.iterdir()) == ([] if obstacle else [Path(folder.path)])
    del folder
    assert not list(tmp_path.iterdir())
