# SPDX-License-Identifier: GPL-2.0-or-later
"""The instructions of each of pathd's libraries, counted by callgrind on the host's kernel."""

import os
import re
import shutil
import time
from collections import Counter

from hosts import ENDPOINT, TRAFFIC_ENG, Host, binding, local_labels
from rows import Row

# Any other object is counted as "the rest".
LIBRARIES = {
    "pathd_psid": "the module",
    "libyang": "libyang",
    "libfrr": "libfrr",
    "libc.": "libc",
}
MODULE = LIBRARIES["pathd_psid"]
# In this time pathd does the work that a commit leaves for later. The kernel here takes no labels,
# so pathd also sends zebra the next group of them, if there is one.
AFTERMATH_SECONDS = 3
# Only "show version" calls this function of libfrr's.
MARKER = "cmd_release_get"


def read_counts(text):
    """Sums a callgrind file by library and function. A line after "calls=" is the callee's."""
    counts, library, function, is_of_callee = Counter(), None, None, False
    for line in text.splitlines():
        if line.startswith("ob="):
            names = (name for key, name in LIBRARIES.items() if key in line)
            library = next(names, "the rest")
        elif line.startswith("fn="):
            function = line.removeprefix("fn=")
        elif re.match(r"[\d+*-]\S* \d+$", line) and not is_of_callee:
            counts[library, function] += int(line.split()[1])
        is_of_callee = line.startswith("calls=")
    assert counts.total() == int(re.search(r"^totals: (\d+)", text, re.M)[1])
    return counts


class CountedRouter(Host):
    def __init__(self, name):
        super().__init__(name, ENDPOINT, mpls=False)
        # pathd gives up root, and callgrind then writes as the user frr.
        self.directory.chmod(0o777)
        self.file = self.directory / "callgrind"
        self.dumps = 0
        callgrind = ["valgrind", "--tool=callgrind", "--compress-strings=no"]
        callgrind += [f"--dump-before={MARKER}", f"--callgrind-out-file={self.file}"]
        self.start("zebra")
        self.wrapper = [*callgrind, "--vgdb=no"]
        self.start("pathd", "-M", "psid")

    def dump(self):
        """Returns the file with the counts since the last dump."""
        time.sleep(AFTERMATH_SECONDS)
        self.show("show version")
        self.dumps += 1
        return self.file.with_suffix(f".{self.dumps}")

    def count(self, action, *arguments):
        """The counts by library, up to the first period in which zebra is sent no label."""
        self.dump()
        action(*arguments)
        file = self.dump()
        if os.environ.get("PSID_PROFILE"):
            shutil.copy(file, f"/work/logs/callgrind-{self.name}.{self.dumps}")

        counts = read_counts(file.read_text())
        while (MODULE, "zebra_add_pop") in (
            last := read_counts(self.dump().read_text())
        ):
            counts += last

        # What the module also runs at rest follows the clock, and callgrind makes a commit slow.
        libraries = Counter()
        for (library, function), count in counts.items():
            if library != MODULE or (library, function) not in last:
                libraries[library] += count
        return libraries

    def change_binding(self, color):
        for line in "configure", *TRAFFIC_ENG:
            self.show(line)
        self.show(f"no {binding(color)}")
        self.show(binding(color, bound_to=color + 1))
        self.show("end")


def count_with(labels):
    """The counts of loading so many labels, and of then changing one."""
    with CountedRouter(f"labels-{labels}") as router:
        loading = router.count(router.load, local_labels(labels))
        # The first change may grow a table, and the second is the usual one.
        router.change_binding(1)
        changing = router.count(router.change_binding, 50)
        shown = router.show("show running-config")
        assert (
            binding(50, bound_to=51) in shown and shown.count("local-label") == labels
        )
        return loading, changing


def by_library(what, unit, scale, many, few, **target):
    yield Row(what, unit, many.total() / scale, few.total() / scale)
    for library in *LIBRARIES.values(), "the rest":
        bound = target if library == MODULE else {}
        yield Row(
            f"  {library}", unit, many[library] / scale, few[library] / scale, **bound
        )


def measure():
    (_, change_100), (load_1000, _), (load_10000, change_10000) = map(
        count_with, (100, 1000, 10000)
    )
    what = "Loading 10,000 local labels / 1,000, outside the kernel"
    yield from by_library(what, "million", 1e6, load_10000, load_1000, at_most=11)
    what = "Changing one binding among 10,000 / among 100"
    yield from by_library(what, "thousand", 1e3, change_10000, change_100, at_most=1.1)
