# SPDX-License-Identifier: GPL-2.0-or-later
"""A policy to r5 that other routers can reach by its Binding SID."""


def add_binding_sid(router, binding_sid, *labels):
    segments = [f"index {label} mpls label {label}" for label in labels]
    router.traffic_eng("segment-list tunnel", *segments)
    router.traffic_eng(
        "policy color 20 endpoint 192.0.2.5",
        f"binding-sid {binding_sid}",
        "candidate-path preference 100 name main explicit segment-list tunnel",
    )
    router.wait_for_labels(binding_sid)
