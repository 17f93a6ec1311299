"""The check of the layout's include rules, which `./run lint` runs."""

import shutil
import subprocess
import sys

from lab import SOURCE

ALLOWED = {
    "daemon/peer/a.c": '#include "daemon/common/log.h"\n#include <unistd.h>\nFILE *file;',
    "daemon/cli/text/a.c": '#include "daemon/cli/cli.h"\n#include "storage/store.h"',
    "daemon/cli/commands/a.c": '#include "daemon/cli/text/table.h"',
    "daemon/cli/main.c": '#include "daemon/cli/commands/commands.h"',
    "config/a.c": '#include "engines/setup/options.h"',
    "engines/link/a.c": '#include "engines/phy/coding/conv.h"\n#include "engines/base/bits.h"',
    "proto/a.c": '#include <stdio.h>\n/* no FILE */ snprintf(text, 9, "stderr");',
}
FORBIDDEN = {
    "daemon/cli/b.c": '#include "daemon/bsc/bsc.h"',
    "daemon/cli/c.c": '#include "daemon/cli/text/table.h"',
    "daemon/cli/text/b.c": '#include "daemon/cli/iq/iq.h"',
    "daemon/cli/runs/b.c": '#include "daemon/cli/commands/commands.h"',
    "daemon/cli/new/b.c": "",
    "daemon/core/b.c": '#include "daemon/bsc/bsc.h"',
    "daemon/bsc/b.c": '#include "daemon/cli/cli.h"',
    "daemon/common/b.c": '#include "daemon/peer/fleet.h"',
    "storage/b.c": '#include "daemon/common/log.h"',
    "engines/run/b.h": '#include "engines/conform/trial.h"',
    "engines/phy/cdma/b.c": "#include <engines/link/link.h>",
    "engines/phy/c.c": '#include "engines/phy/../link/link.h"',
    "engines/call/b.c": "#  include <time.h>",
    "engines/new/b.c": "",
    "proto/b.c": "#include <sys/socket.h>",
    "proto/c.c": 'fprintf(stderr, "here");',
}


def check(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text + "\n")
    command = [sys.executable, SOURCE / "tests/lint/includes.py", root]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_each_breach_is_named_and_nothing_else(tmp_path):
    (tmp_path / "docs").mkdir()
    shutil.copy(SOURCE / "docs/architecture.md", tmp_path / "docs")
    assert check(tmp_path, ALLOWED).returncode == 0
    result = check(tmp_path, FORBIDDEN)
    assert result.returncode == 1
    places = [line.split(": ")[0] for line in result.stderr.splitlines()[:-1]]
    assert sorted(places) == sorted(f"{name}:1" for name in FORBIDDEN)
