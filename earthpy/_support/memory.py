"""How much memory a fit may take."""

import math
from pathlib import Path

from earthpy._support.problems import EarthValueError

# Anything smaller than this is not worth asking the system about.
SMALL = 200e6
_CGROUP = Path("/sys/fs/cgroup")


def available() -> float:
    """Return the bytes that this process can still use, within any container's limit."""
    import psutil

    room = float(psutil.virtual_memory().available)
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        if (limit := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
            room = min(room, limit - process.memory_info().vms)
    return min(room, _container_room())


def _container_room() -> float:
    try:
        limit = int((_CGROUP / "memory.max").read_text())
        used = dict(line.split() for line in (_CGROUP / "memory.stat").read_text().splitlines())
        return limit - int(used["anon"])
    except (OSError, ValueError, KeyError):  # no container, or "max"
        return math.inf


def refusal(what: str, needed: float, room: float, cure: str) -> EarthValueError:
    """Return the error for work that does not fit."""
    return EarthValueError(
        f"{what} needs about {needed / 1e9:.3g} GB of memory, but {room / 1e9:.3g} GB is free. "
        + cure
    )


def require(needed: float, what: str, cure: str) -> None:
    """Refuse at once what would otherwise swap or be killed."""
    if needed > SMALL and needed > (room := available()):
        raise refusal(what, needed, room, cure)
