# SPDX-License-Identifier: GPL-2.0-or-later
"""r1's policy to r4, with a main path and a standby."""

from psidlib.policy import MAIN, PSIDS, TwoPathPolicy
from psidlib.polling import wait_for

from .links import IPV4, PADDING, use_links

UP, DOWN = {"monitor": "up"}, {"monitor": "down"}


class BranchingPolicy(TwoPathPolicy):
    """Nothing is bound at r4 unless "bound". "links" are the arguments of use_links()."""

    def __init__(
        self, net, family=IPV4, padding=0, bound=True, with_psids=True, **links
    ):
        super().__init__(net.r1, f"{family.prefix}1", net.r4, f"{family.prefix}4")
        self.net, self.family = net, family
        # A pathd that an earlier test restarted has forgotten this.
        net.r1.show("debug northbound notifications")
        use_links(net, family, **links)
        for preference in PSIDS if bound and with_psids else ():
            self.bind(preference)
        self.add_paths(
            [family.main, *[PADDING] * padding], [family.standby], with_psids=with_psids
        )

    def steered_route(self):
        return self.router.run("ip", "route", "get", self.family.service).stdout

    def wait_for_route(self, preference):
        """The traffic may take a path by a detour long before its route does."""
        label = self.family.main if preference == MAIN else self.family.standby
        wait_for(lambda: str(label) in self.steered_route())

    def share_the_main_psid(self):
        line = self.binding(MAIN)
        self.egress.traffic_eng(f"no {line}", line.rpartition(" discriminator")[0])
        self.edit(
            *(f"no path-segment label {PSIDS[n]} candidate-path {n}" for n in PSIDS),
            f"path-segment label {PSIDS[MAIN]}",
        )
