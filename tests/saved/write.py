"""Save one model of each kind and pickle each public class, for later releases to open.

Run from the repository root: python tests/saved/write.py. Files of a released format are never
rewritten; a new format gets a folder of its own.
"""

import json
import pickle
import sys
from pathlib import Path

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parent))

from kinds import KINDS, behaviour  # noqa: E402
from pickled import PICKLED  # noqa: E402

from earthpy._support.versions import VERSION  # noqa: E402

folder = HERE / f"v{VERSION}"
folder.mkdir(exist_ok=True)
for name, build in KINDS.items():
    if not (folder / f"{name}.json").exists():
        model, rows = build()
        model.save(folder / f"{name}.json", include_data=name == "with_rows")
        (folder / f"{name}.expected.json").write_text(json.dumps(behaviour(model, rows)))
(folder / "pickles").mkdir(exist_ok=True)
for name, (build, observe) in PICKLED.items():
    if not (path := folder / "pickles" / f"{name}.pickle").exists():
        path.write_bytes(pickle.dumps(built := build()))
        path.with_suffix(".json").write_text(json.dumps(observe(built)))
