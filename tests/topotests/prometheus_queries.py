# SPDX-License-Identifier: GPL-2.0-or-later
"""Has promtool evaluate the installed alert rules and dashboard on the exporter's real output.

A query with a misspelt name is still valid PromQL, and merely finds nothing. So the tests bring
about everything that the queries look for, and each query must then find it.
"""

import json
import re
import subprocess
import tempfile
import time
from collections import namedtuple
from pathlib import Path

import yaml

from psidlib.polling import PATIENCE

RULES = Path("/usr/share/frr-pathd-psid/prometheus/psid-alerts.yml")
DASHBOARD = Path("/usr/share/frr-pathd-psid/grafana/psid-dashboard.json")

# The topo suite checks each query that matches this, and the native suite checks all the others.
NEEDS_FORWARDING = re.compile(
    r"psid_path_(state|traffic|bytes|delay|test|period|round|quality|incident)"
    r"|psid_monitor_(loss|rtt|error)"
    r"|psid_(local_label_state|responder_replies|protection_withdrawn|policy_stale)"
)

# "labels" are those that a legend, a message or a variable takes from the query's result.
Query = namedtuple("Query", "title expr labels")


def alert_rules():
    groups = yaml.safe_load(RULES.read_text())["groups"]
    return [rule for group in groups for rule in group["rules"]]


def alert_queries():
    for rule in alert_rules():
        labels = re.findall(r"\$labels\.(\w+)", str(rule["annotations"]))
        yield Query(rule["alert"], rule["expr"], labels)


def panels_in(parent):
    """A row that is collapsed holds its panels."""
    for panel in parent.get("panels", []):
        yield from panels_in(panel) if panel["type"] == "row" else [panel]


def dashboard_queries():
    dashboard = json.loads(DASHBOARD.read_text())
    for variable in dashboard["templating"]["list"]:
        if variable["type"] == "query":
            call = re.fullmatch(r"label_values\((.*), (\w+)\)", variable["query"])
            yield Query(f"variable {variable['name']}", call[1], [call[2]])
    for panel in panels_in(dashboard):
        for target in panel["targets"]:
            # Grafana puts the routers that are chosen in the variable's place.
            expr = re.sub(r"\$instance\b", "(r1|r4)", target["expr"])
            labels = re.findall(r"{{\s*(.*?)\s*}}", target.get("legendFormat", ""))
            yield Query(f"panel {panel['title']}", expr, labels)


def parts_of(expr):
    """A selector for each metric, label and label value that a query names.

    The whole query may find something although one of these is wrong: one of several choices, a
    value that it excludes, or what stands after "unless".
    """
    selectors = re.findall(r"\b(psid_\w+)(?:{(.*?)})?", expr)
    assert selectors, f"no metric of the exporter's is in {expr}"
    for metric, matchers in selectors:
        yield metric
        for label, operator, value in re.findall(r'(\w+)([=!]~|!?=)"(.*?)"', matchers):
            if label != "instance":
                for choice in value.split("|") if "~" in operator else [value]:
                    yield f'{metric}{{{label}="{choice}"}}'

    metrics = "|".join(metric for metric, _ in selectors)
    for labels in re.findall(r"\b(?:by|without|on|ignoring) *\((.*?)\)", expr):
        for label in re.findall(r"\w+", labels):
            yield f'{{__name__=~"{metrics}", {label}!=""}}'


def promtool_test(rules, series, expectations):
    """Evaluates the rules once a minute. "expectations" are the other keys of promtool's test."""
    __tracebackhide__ = True
    inputs = [{"series": name, "values": values} for name, values in series.items()]
    test = {"interval": "1m", "input_series": inputs, **expectations}
    files = {
        "rules.json": {"groups": [{"name": "all", "rules": rules}]},
        "test.json": {"rule_files": ["rules.json"], "tests": [test]},
    }
    with tempfile.TemporaryDirectory() as directory:
        for name, content in files.items():
            Path(directory, name).write_text(json.dumps(content))
        done = subprocess.run(
            ["promtool", "test", "rules", f"{directory}/test.json"],
            capture_output=True,
            text=True,
            timeout=5 * PATIENCE,
        )
    assert done.returncode == 0, done.stdout + done.stderr


def ever(selector, expected, minutes, comment=""):
    """An expectation that a selector has, or has not, matched within the first minutes."""
    return {
        "expr": f"count(count_over_time({selector}[1d])) > bool 0 # {comment}",
        "eval_time": f"{minutes}m",
        "exp_samples": [{"labels": "{}", "value": 1}] if expected else [],
    }


class Scrapes:
    """What Prometheus would hold if it had got the exporter's outputs a minute apart."""

    def __init__(self):
        self.start = time.time()
        self.minutes = []

    def add(self, **outputs):
        """Takes one minute's output of each instance."""
        samples = {}
        for instance, text in outputs.items():
            for metric, labels, value in re.findall(
                r"(?m)^(\w+)(?:{(.*)})? (.*)", text
            ):
                # promtool's clock starts at zero.
                if metric.endswith("_timestamp_seconds"):
                    value = f"{float(value) - self.start:f}"
                samples[f'{metric}{{instance="{instance}",{labels}}}'] = value
        self.minutes.append(samples)

    def series(self):
        return {
            name: " ".join(samples.get(name, "stale") for samples in self.minutes)
            for name in set().union(*self.minutes)
        }

    def assert_queries_find_something(self, forwarding):
        """The first minute must be of sound routers, about which no alert may find anything."""
        __tracebackhide__ = True
        rules, tests = [], []

        def record(expr):
            rules.append({"record": f"query_{len(rules)}", "expr": expr})
            return rules[-1]["record"]

        def expect(selector, comment):
            tests.append(ever(selector, True, len(self.minutes) - 1, comment))

        alerts = list(alert_queries())
        for query in *alerts, *dashboard_queries():
            result = record(query.expr)
            if query in alerts:
                tests.append(ever(result, False, 0, f"{query.title} is a false alarm"))
            if bool(NEEDS_FORWARDING.search(query.expr)) != forwarding:
                continue
            expect(result, f"{query.title} finds nothing")
            for label in set(query.labels):
                expect(f'{result}{{{label}!=""}}', f"{query.title} lacks {label}")
            for part in set(parts_of(query.expr)):
                expect(record(f"count({part})"), f"{query.title} names {part}")
        promtool_test(rules, self.series(), {"promql_expr_test": tests})
