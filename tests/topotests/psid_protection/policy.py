# SPDX-License-Identifier: GPL-2.0-or-later
"""r1's policy to r4, with a main path and a standby."""

from psidlib.policy import PSIDS, TwoPathPolicy
from psidlib.polling import wait_for

from .links import IPV4, PADDING, use_links

UP, DOWN = {"monitor": "up"}, {"monitor": "down"}


class BranchingPolicy(TwoPathPolicy):
    """Nothing is bound at r4 unless "bound". "links" are the arguments of use_links()."""

    def __init__(self, net, family=IPV4, padding=0, bound=True, **links):
        super().__init__(net.r1, f"{family.prefix}1", net.r4, f"{family.prefix}4")
        self.net, self.family = net, family
        # A pathd that an earlier test restarted has forgotten this.
        net.r1.show("debug northbound notifications")
        use_links(net, family, **links)
        for preference in PSIDS if bound else ():
            self.bind(preference)
        self.add_paths([family.main, *[PADDING] * padding], [family.standby])

    def let_probes_pass(self, count):
        """Returns when each of the two paths has sent about so many more."""

        def sent():
            return self.router.json("show sr-te lsp-ping")["initiator"]["sent"]

        enough = sent() + 2 * count
        wait_for(lambda: sent() >= enough)
