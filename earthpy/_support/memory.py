"""How much memory a fit may take."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from earthpy._support.problems import EarthValueError

# Anything smaller than this is not worth asking the system about.
SMALL = 200e6
_PROCESS = Path("/proc/self")
# For each version of cgroups, the limit's file, and the statistic of what cannot be reclaimed.
_CGROUP_FILES = {
    "cgroup2": ("memory.max", "anon"),
    "cgroup": ("memory.limit_in_bytes", "total_rss"),
}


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
    room = math.inf
    with suppress(OSError, ValueError):  # no cgroups on this system
        for folder, version in _cgroups():
            limit, statistic = _CGROUP_FILES[version]
            with suppress(OSError, ValueError, KeyError):  # no limit here, or "max"
                used = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
                room = min(room, int((folder / limit).read_text()) - int(used[statistic]))
    return room


def _cgroups() -> Iterator[tuple[Path, str]]:
    """Yield the folder and version of this process's memory cgroup, and of those above it."""
    paths = {}
    for line in (_PROCESS / "cgroup").read_text().splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            paths["cgroup" if controllers else "cgroup2"] = Path(path)
    for line in (_PROCESS / "mountinfo").read_text().splitlines():
        (root, mount), (version, *_, options) = line.split()[3:5], line.partition(" - ")[2].split()
        if version in paths and (version == "cgroup2" or "memory" in options.split(",")):
            # A container may have its own group mounted as the top.
            group = (
                paths[version].relative_to(root) if paths[version].is_relative_to(root) else Path()
            )
            yield from ((Path(mount) / part, version) for part in (group, *group.parents))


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
