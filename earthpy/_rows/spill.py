"""Parts that the workers' memory cannot hold, as files that cost almost nothing to read again.

A part's arrays are written as they are, and mapped back. The folder belongs to the client, so the
files outlive any worker, and go when the fit lets go of them.
"""

import mmap
import os
import pickle
import shutil
import tempfile
import weakref
from pathlib import Path
from typing import Any

_DISK_SHARE = 0.3  # of the free space
_ALIGN = 64


class SpillFolder:
    """A private temporary folder, which is removed with this object."""

    def __init__(self, parent: str) -> None:
        self.path = tempfile.mkdtemp(prefix="earthpy-", dir=parent)
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)


def spill_folder(client: Any, size: float) -> SpillFolder | None:
    """Return a folder for `size` bytes, if Dask may spill, and every worker shares a roomy disk."""
    from dask import config

    if not any(config.get(f"distributed.worker.memory.{key}") for key in ("target", "spill")):
        return None
    parent = config.get("temporary-directory", None) or tempfile.gettempdir()
    if size > _DISK_SHARE * shutil.disk_usage(parent).free or _is_in_memory(parent):
        return None
    folder = SpillFolder(parent)
    return folder if all(client.run(os.access, folder.path, os.W_OK).values()) else None


def _is_in_memory(folder: str) -> bool:
    import psutil

    path = Path(folder).resolve()
    kinds = {Path(disk.mountpoint): disk.fstype for disk in psutil.disk_partitions(all=True)}
    return next((kinds[p] for p in (path, *path.parents) if p in kinds), "") in ("tmpfs", "ramfs")


def write_part(numbered: tuple[int, Any], folder: str) -> dict[int, str]:
    """Write a part to a file of its own, so that a repeated task does no harm, and name that."""
    buffers: list[pickle.PickleBuffer] = []
    shell = pickle.dumps(numbered[1], 5, buffer_callback=buffers.append)
    with tempfile.NamedTemporaryFile(dir=folder, delete=False) as file:
        pickle.dump((shell, [buffer.raw().nbytes for buffer in buffers]), file)
        for buffer in buffers:
            file.write(bytes(-file.tell() % _ALIGN))
            file.write(buffer.raw())
    return {numbered[0]: file.name}


def read_part(path: str) -> Any:
    """Return the part that `write_part` wrote."""
    with Path(path).open("rb") as file:
        (shell, sizes), stop, buffers = pickle.load(file), file.tell(), []
        # A private map keeps writable arrays writable; another kind would compile kernels again.
        mapped = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
    for size in sizes:
        start = stop + -stop % _ALIGN
        buffers.append(mapped[start : (stop := start + size)])
    return pickle.loads(shell, buffers=buffers)
