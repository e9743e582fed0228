# SPDX-License-Identifier: GPL-2.0-or-later
"""A configuration that uses every leaf, and the way to a pathd that serves gRPC."""

import contextlib
from pathlib import Path

from psidlib.controller import (
    PORT,
    RESPONDER,
    SETTINGS,
    Controller,
    binding,
    local_label,
    policy,
    policy_psid,
)

REPOSITORY = Path(__file__).parents[3]
MODULES = ["psid", f"grpc:{PORT}"]
HERE, THERE = "192.0.2.1", "192.0.2.4"
KEY = {"color": 10, "endpoint": THERE}
POLICY = policy(10, THERE, [16002, 16004], 15900)
BINDING = binding(15901, THERE, 10, HERE)
PSID = policy_psid(10, THERE)
OWN_PSID = f"{PSID}/candidate-path[preference='50']"
LIST_BINDING = (
    f"{local_label(15902)}/binding[headend='2001:db8::4'][color='20'][endpoint='::']"
    "[discriminator='5'][originator-asn='64496'][originator-address='192.0.2.9']"
    "[protocol-origin='pcep'][segment-list-id='7']"
)

# Every leaf of the module's configuration, by the line that it makes.
LINES = {
    "path-segment label 15900": POLICY,
    "path-segment label 15903 candidate-path 50 discriminator 1 originator 64497 2001:db8::9"
    " segment-list-id 2": {
        f"{OWN_PSID}/label": 15903,
        f"{OWN_PSID}/discriminator": 1,
        f"{OWN_PSID}/originator-asn": 64497,
        f"{OWN_PSID}/originator-address": "2001:db8::9",
        f"{OWN_PSID}/segment-list-id": 2,
    },
    "path-segment monitor interval 500 multiplier 5 size 1400 traffic-class 6 method sbfd"
    " discriminator 9": {
        f"{PSID}/monitor/interval": 500,
        f"{PSID}/monitor/multiplier": 5,
        f"{PSID}/monitor/size": 1400,
        f"{PSID}/monitor/traffic-class": 6,
        f"{PSID}/monitor/method": "sbfd",
        f"{PSID}/monitor/discriminator": 9,
    },
    "path-segment return-labels 16003/16001 candidate-path 50": {
        f"{PSID}/return-labels[preference='50']/labels": "16003/16001"
    },
    "path-segment drain candidate-path 50": {f"{PSID}/drain": 50},
    "path-segment headend 192.0.2.11": {f"{SETTINGS}/headend-ipv4": "192.0.2.11"},
    "path-segment headend 2001:db8::1": {f"{SETTINGS}/headend-ipv6": "2001:DB8:0::1"},
    "path-segment local-block 15900 15950": {
        f"{SETTINGS}/local-block/start-label": 15900,
        f"{SETTINGS}/local-block/end-label": 15950,
    },
    "path-segment max-sid-depth 8": {f"{SETTINGS}/max-sid-depth": 8},
    "path-segment hold-time 60": {f"{SETTINGS}/hold-time": 60},
    "path-segment pce-policy color 7 endpoint 192.0.2.7 label 15907": {
        f"{SETTINGS}/pce-policy[color='7'][endpoint='192.0.2.7']/label": 15907
    },
    f"path-segment local-label 15901 headend {THERE} color 10 endpoint {HERE}": BINDING,
    "path-segment local-label 15902 headend 2001:db8::4 color 20 endpoint :: discriminator 5"
    " originator 64496 192.0.2.9 protocol-origin pcep segment-list-id 7 reverse-color 21": {
        f"{LIST_BINDING}/reverse-color": 21
    },
    "lsp-ping responder shutdown": {f"{RESPONDER}/shutdown": "true"},
    "lsp-ping responder rate-limit 50": {f"{RESPONDER}/rate-limit": 50},
    "lsp-ping responder allow 192.0.2.0/24": {f"{RESPONDER}/allow": "192.0.2.0/24"},
}
EVERYTHING = {path: value for each in LINES.values() for path, value in each.items()}


def connect():
    return contextlib.closing(Controller("127.0.0.1"))


def start(router, modules):
    router.start("zebra")
    router.start("pathd", *(f"-M{name}" for name in modules))
    return router
