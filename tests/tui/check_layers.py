"""Each folder of app/tui includes only those that it is built on."""

import re
import sys
from pathlib import Path

BUILT_ON = {
    "base": [],
    "draw": [],
    "edit": ["state", "base"],
    "state": ["edit", "base"],
    "keep": ["state", "edit", "base"],
    "action": ["keep", "state", "edit", "base"],
    "view": ["action", "keep", "state", "edit", "base", "draw"],
    "term": ["base", "draw"],
}


def faults(tui):
    for source in sorted(tui.glob("*/*.[ch]")):
        folder = source.parent.name
        if folder not in BUILT_ON:
            yield f"{source}: its folder has no place in the order"
            continue
        for header in re.findall(r'^#include "app/tui/(.+)"', source.read_text("utf-8"), re.M):
            if header.split("/")[0] not in [folder, *BUILT_ON[folder]]:
                yield f"{source} reaches up to {header}"


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(__file__).resolve().parents[2] / "app/tui")) or None)
