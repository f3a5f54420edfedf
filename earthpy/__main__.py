"""``python -m earthpy compile``: compile every kernel now, as when building an image."""

import argparse
import sys

from earthpy._core import ahead
from earthpy._core.workers import thread_count


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser("python -m earthpy")
    parser.add_argument("command", choices=["compile"], help="compile every kernel into the cache")
    parser.parse_args()
    if not (folder := ahead.cache_folder()):
        sys.exit("earthpy: there is nowhere to keep the kernels. Set NUMBA_CACHE_DIR to a folder.")
    ahead.share_compiling(list(ahead.GROUPS), thread_count(None), lambda: None)
    ahead.compile_groups(list(ahead.GROUPS))
    print(f"earthpy: every kernel is compiled, in {folder}")


if __name__ == "__main__":
    main()
