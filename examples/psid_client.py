#!/usr/bin/python3 -B
# SPDX-License-Identifier: GPL-2.0-or-later
"""Provisions a policy and its PSID at both ends through gRPC, and pings it.

The exit status is 0 if the egress confirms the PSID, 1 if it does not, and 2 on an error.
"""

import argparse
import functools
import json
import sys
import time
from collections.abc import Iterable, Mapping
from ipaddress import ip_address
from typing import Any

import frr_northbound_pb2 as pb
import frr_northbound_pb2_grpc as pb_grpc
import grpc

SRTE = "/frr-pathd:pathd/srte"
PATH_SEGMENT = "frr-pathd-psid:path-segment"
STATE = "/frr-pathd-psid:state"
TIMEOUT_SECONDS = 60
CHANNEL_OPTIONS = [
    ("grpc.enable_http_proxy", 0),
    # A full history is larger than the default of 4 MB.
    ("grpc.max_receive_message_length", -1),
]

# Values by their paths. "" makes a list entry, a presence container or an empty leaf.
Leaves = Mapping[str, object]


class Refused(Exception):
    """pathd would not do it, and says why."""


def path_values(leaves: Leaves) -> list[Any]:
    return [pb.PathValue(path=path, value=str(value)) for path, value in leaves.items()]


class Pathd:
    """The northbound interface of one router's pathd."""

    def __init__(self, target: str) -> None:
        self.channel = grpc.insecure_channel(target, CHANNEL_OPTIONS)
        self.stub = pb_grpc.NorthboundStub(self.channel)

    def call(self, method: str, **fields: object) -> Any:
        request = getattr(pb, f"{method}Request")(**fields)
        return getattr(self.stub, method)(request, timeout=TIMEOUT_SECONDS)

    def commit(self, update: Leaves = {}, delete: Iterable[str] = ()) -> None:
        """Deletes what is there, and then updates: all of it, or nothing."""
        candidate = self.call("CreateCandidate").candidate_id
        edit = functools.partial(self.call, "EditCandidate", candidate_id=candidate)
        try:
            for path in delete:
                try:
                    edit(delete=[pb.PathValue(path=path)])
                except grpc.RpcError as error:
                    if error.code() != grpc.StatusCode.INVALID_ARGUMENT:
                        raise
            edit(update=path_values(update))
            self.call("Commit", candidate_id=candidate, phase="ALL")
        except grpc.RpcError as error:
            # ABORTED says that the configuration was so already.
            if error.code() != grpc.StatusCode.ABORTED:
                raise Refused(error.details()) from error
        finally:
            self.call("DeleteCandidate", candidate_id=candidate)

    def get(self, path: str, kind: str) -> Any:
        (answer,) = self.call("Get", type=kind, with_defaults=True, path=[path])
        return json.loads(answer.data.data)

    def state(self, path: str = "") -> Any:
        """The content of the state container, as far as a path under it selects."""
        return self.get(STATE + path, "STATE").get(STATE[1:], {})

    def entries(self, name: str) -> Any:
        """All of the list "path", "local-label" or "run"."""
        return self.state(f"/{name}s").get(f"{name}s", {}).get(name, [])

    def execute(self, rpc: str, inputs: Leaves = {}) -> dict[str, str]:
        path = f"/frr-pathd-psid:{rpc}"
        answer = self.call("Execute", path=path, input=path_values(inputs))
        outputs = {leaf.path.rpartition("/")[2]: leaf.value for leaf in answer.output}
        if "error" in outputs:
            raise Refused(outputs["error"])
        return outputs

    def results(self, run: str) -> Any:
        """Waits for a run to end."""
        while self.execute("get-run", {"id": run})["state"] == "running":
            time.sleep(0.1)
        return self.state(f"/runs/run[id='{run}']")["runs"]["run"][0]


def list_name(color: int, endpoint: object) -> str:
    return f"psid-{color}-{endpoint}"


def policy(color: int, endpoint: object, labels: Iterable[int], psid: int) -> Leaves:
    """For the headend: a policy with one explicit path, and its PSID."""
    name = list_name(color, endpoint)
    segments = f"{SRTE}/segment-list[name='{name}']"
    entry = f"{SRTE}/policy[color='{color}'][endpoint='{endpoint}']"
    path = f"{entry}/candidate-path[preference='100']"
    leaves: dict[str, object] = {
        f"{path}/name": name,
        f"{path}/type": "explicit",
        f"{path}/segment-list-name": name,
        f"{entry}/{PATH_SEGMENT}/label": psid,
    }
    for owner in (segments, path):
        leaves |= {f"{owner}/protocol-origin": "local", f"{owner}/originator": "config"}
    for index, label in enumerate(labels, 1):
        leaves[f"{segments}/segment[index='{index}']/sid-value"] = label
    return leaves


def binding(psid: int, headend: object, color: int, endpoint: object) -> Leaves:
    """For the egress: the PSID stands for all of a headend's policy."""
    return {
        f"{SRTE}/{PATH_SEGMENT}/local-label[label='{psid}']/binding"
        f"[headend='{headend}'][color='{color}'][endpoint='{endpoint}']"
        "[discriminator='none'][originator-asn='0'][originator-address='0.0.0.0']"
        "[protocol-origin='any'][segment-list-id='none']": ""
    }


def wait_until_active(router: Pathd, kind: str, keys: Leaves) -> None:
    """A commit returns before zebra has installed the labels."""
    for _ in range(100):
        entry = next(e for e in router.entries(kind) if keys.items() <= e.items())
        if entry["state"] == "active":
            return
        time.sleep(0.1)
    raise Refused(f"the {kind} is {entry['state']}: {entry.get('cause', '')}")


def provision_and_ping(args: argparse.Namespace) -> bool:
    headend, egress = Pathd(args.headend), Pathd(args.egress)
    key = {"color": args.color, "endpoint": str(args.endpoint)}

    # The egress comes first, so that no traffic arrives under a label that it lacks.
    egress.commit(binding(args.psid, args.address, args.color, args.endpoint))
    wait_until_active(egress, "local-label", {"label": args.psid})
    old_list = f"{SRTE}/segment-list[name='{list_name(args.color, args.endpoint)}']"
    headend.commit(
        policy(args.color, args.endpoint, args.labels, args.psid), [old_list]
    )
    wait_until_active(headend, "path", key | {"preference": 100})

    run = headend.results(headend.execute("start-ping", key)["id"])
    for path in run["path"]:
        for probe in path.get("probe", []):
            print(", ".join(f"{name} {value}" for name, value in probe.items()))
        print(f"{path['sent']} sent, {path['received']} received")
        if "egress-config" in path:
            print("The egress needs:", path["egress-config"])
        if "error" in path:
            print(path["error"])
    return bool(run["ok"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("headend", help="HOST:PORT of the headend's gRPC service")
    parser.add_argument("egress", help="HOST:PORT of the egress's")
    for option, kind, meaning in (
        ("--address", ip_address, "the headend's address: as a rule, its router ID"),
        ("--color", int, "the policy's colour"),
        ("--endpoint", ip_address, "the policy's endpoint"),
        ("--psid", int, "a label from the egress's SRLB"),
    ):
        parser.add_argument(option, type=kind, required=True, help=meaning)
    parser.add_argument(
        "--labels", type=int, nargs="+", required=True, help="the segments, top first"
    )
    try:
        return 0 if provision_and_ping(parser.parse_args()) else 1
    except Refused as error:
        print(error, file=sys.stderr)
    except grpc.RpcError as error:
        print(f"{error.code().name}: {error.details()}", file=sys.stderr)
    return 2


if __name__ == "__main__":
    sys.exit(main())
