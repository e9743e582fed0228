# SPDX-License-Identifier: GPL-2.0-or-later
# Alerts on the metrics of psid-prometheus. The manual's page "Prometheus" describes them.
#
# The times assume that the exporter runs once a minute. Each "for" is longer than that, so that
# what a single run has seen raises no alarm.
# "critical" means that traffic is probably being lost, or that pathd or its responder does not work.
groups:
  - name: psid-headend
    rules:
      - alert: PsidActivePathDown
        expr: psid_monitor_state{state="down"} == 1 and ignoring (state) psid_path_active == 1
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: >-
            On {{ $labels.instance }}, the path that carries the traffic of policy color
            {{ $labels.color }} endpoint {{ $labels.endpoint }} fails its probes.
            Run "show sr-te path-segment detail" there for the reason.
          description: >-
            If the probes are lost, "traceroute mpls psid color {{ $labels.color }} endpoint
            {{ $labels.endpoint }} all-branches" finds the hop. The traffic may still arrive if
            only the egress's pathd, or the way back, has failed.

      - alert: PsidStandbyPathDown
        expr: psid_monitor_state{state="down"} == 1 and ignoring (state) psid_path_active == 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: >-
            On {{ $labels.instance }}, path {{ $labels.preference }} of policy color
            {{ $labels.color }} endpoint {{ $labels.endpoint }} fails its probes, so it cannot
            take the traffic. Run "traceroute mpls psid color {{ $labels.color }} endpoint
            {{ $labels.endpoint }} candidate-path {{ $labels.preference }} all-branches" there.

      - alert: PsidPathFlapping
        expr: increase(psid_monitor_changes_total[15m]) > 6
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: >-
            On {{ $labels.instance }}, path {{ $labels.preference }} of policy color
            {{ $labels.color }} endpoint {{ $labels.endpoint }} keeps going down and up.
            Run "show sr-te path-segment detail" there.
          description: >-
            pathd's log has the reason of each change. Look for a lossy link, for a round-trip
            time that jumps, and for rate-limit drops at the egress.

      # The code is left out, so that a change from one error to another is still one alert.
      - alert: PsidRefused
        expr: max without (code) (psid_monitor_error_reply)
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: >-
            On {{ $labels.instance }}, the probes of PSID {{ $labels.psid }} get error replies,
            so the router that they reach does not take it for this path.
            Run "ping mpls psid color {{ $labels.color }} endpoint {{ $labels.endpoint }}
            candidate-path {{ $labels.preference }}" there, which names that router and the fix.

      - alert: PsidWithheld
        expr: psid_path_withheld == 1
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: >-
            On {{ $labels.instance }}, a path of policy color {{ $labels.color }} goes without its
            PSID, because {{ $labels.endpoint }} has not confirmed it or has handed out none. Run
            "show sr-te path-segment problems" there for the fix.

      # "failed" and "withheld" have alerts of their own.
      - alert: PsidPathFault
        expr: psid_path_state{state!~"active|standby|failed|withheld"}
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: >-
            On {{ $labels.instance }}, a path of policy color {{ $labels.color }} endpoint
            {{ $labels.endpoint }} cannot use its PSID, and is in the state {{ $labels.state }}.
            Run "show sr-te path-segment" there for the fix.

      - alert: PsidProtectionActive
        expr: psid_path_state{state="failed"}
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: >-
            On {{ $labels.instance }}, protection has taken the traffic of policy color
            {{ $labels.color }} endpoint {{ $labels.endpoint }} off its failed path
            {{ $labels.preference }}. Run "show sr-te path-segment detail" there.
          description: >-
            If the path's monitor is up again, the traffic returns after wait-to-restore.

      - alert: PsidPolicyWithdrawn
        expr: psid_protection_withdrawn == 1
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: >-
            On {{ $labels.instance }}, policy color {{ $labels.color }} endpoint
            {{ $labels.endpoint }} is withdrawn, because none of its paths is up.
            Run "show sr-te path-segment detail" there for each path's reason.
          description: Its Binding SID drops all traffic, and its routes take the IGP's way.

      - alert: PsidStaleRoutes
        expr: psid_policy_stale_routes > 0 or psid_policy_bgpd_needs_restart == 1
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: >-
            On {{ $labels.instance }}, routes of policy color {{ $labels.color }} endpoint
            {{ $labels.endpoint }} do not follow its active path. Run "show sr-te path-segment"
            there, and restart the daemon that it names.
          description: Their traffic may take a path that the policy has left, and may be lost.

      # The loss is a gauge that a late packet lowers, and increase() would take each fall for a
      # restart from zero. So its growth is measured from its lowest value.
      - alert: PsidTrafficLost
        expr: >-
          psid_path_traffic_lost - min_over_time(psid_path_traffic_lost[10m])
          > 0.001 * increase(psid_path_traffic_sent_total[10m])
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: >-
            On {{ $labels.instance }}, {{ $value | humanize }} packets under PSID
            {{ $labels.psid }} have not reached {{ $labels.endpoint }} in 10 minutes, which is over
            0.1%. Run "traceroute mpls psid color {{ $labels.color }} endpoint
            {{ $labels.endpoint }} candidate-path {{ $labels.preference }} all-branches" there.
          description: >-
            If every branch passes, look for congestion, and for a link whose MTU has no room for
            the PSID.

      - alert: PsidTrafficUnaccounted
        expr: >-
          increase(psid_path_traffic_unaccounted_total[10m])
          > 0.001 * increase(psid_path_traffic_sent_total[10m])
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: >-
            On {{ $labels.instance }}, {{ $value | humanize }} packets under PSID
            {{ $labels.psid }} may have been lost in 10 minutes, while the count of
            {{ $labels.endpoint }} was interrupted. Run "show sr-te path-segment history" there.

      - alert: PsidTrafficDroppedAtHeadend
        expr: increase(psid_path_traffic_outages_total[10m]) > 0
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: >-
            {{ $labels.instance }} has dropped traffic of PSID {{ $labels.psid }} before it could
            count it, so that loss is in no figure. Run "show sr-te path-segment history color
            {{ $labels.color }} endpoint {{ $labels.endpoint }}" there.

      # A path that the traffic has left may look good again before the exporter's next run.
      - alert: PsidPathDegraded
        expr: >-
          max without (quality, kind) (psid_path_quality{quality="degraded"} == 1
          or increase(psid_path_incidents_total{kind="degraded"}[10m]) > 0)
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: >-
            On {{ $labels.instance }}, path {{ $labels.preference }} of policy color
            {{ $labels.color }} endpoint {{ $labels.endpoint }} is or has just been over its
            max-loss or max-delay. Run "show sr-te path-segment history color {{ $labels.color }}
            endpoint {{ $labels.endpoint }}" there.

      # A path that is down has its own alert.
      - alert: PsidMeasurementUnanswered
        expr: >-
          increase(psid_path_test_packets_total{outcome="lost"}[5m]) > 0
          unless ignoring (outcome) increase(psid_path_test_packets_total{outcome="reflected"}[5m]) > 0
          unless ignoring (outcome, state) psid_monitor_state{state="down"} == 1
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: >-
            On {{ $labels.instance }}, the test packets of PSID {{ $labels.psid }} get no answer,
            so a loss of traffic would not show. Run "show sr-te stamp" on {{ $labels.endpoint }}.

  - name: psid-egress
    rules:
      - alert: PsidLabelNotPopped
        expr: psid_local_label_popped == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: >-
            {{ $labels.instance }} does not pop PSID {{ $labels.psid }}, so its traffic is dropped
            or goes astray. Run "show sr-te path-segment local {{ $labels.psid }}" there.

      - alert: PsidLabelFault
        expr: psid_local_label_state{state!="active"}
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: >-
            On {{ $labels.instance }}, local PSID {{ $labels.psid }} is in the state
            {{ $labels.state }}. Run "show sr-te path-segment local {{ $labels.psid }}" there for
            the fix.

      # Code 10 is a FEC that does not match its label (RFC 9884, section 4.1). The "for" outlasts
      # the range, so that one mistyped ping raises no alarm.
      - alert: PsidMismatch
        expr: increase(psid_responder_replies_total{code="10"}[5m]) > 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: >-
            {{ $labels.instance }} keeps getting probes whose label it has bound to another path.
            Run "show sr-te path-segment local" there for the sender and the field that differs.

      - alert: PsidResponderUnavailable
        expr: psid_responder_state{state="unavailable"}
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: >-
            The LSP ping responder of {{ $labels.instance }} could not start, so no path to it can
            be confirmed. Run "show sr-te lsp-ping" there for the cause.

      # The other reasons are for packets that were broken, or that should get no answer.
      - alert: PsidResponderDrops
        expr: >-
          increase(psid_responder_drops_total{reason=~"rate-limit|queue-full|send-failed|no-mpls-input"}[5m])
          > 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: >-
            {{ $labels.instance }} keeps leaving probes unanswered, for the reason
            {{ $labels.reason }}, so sound paths may seem down. Run "show sr-te lsp-ping" there.

      - alert: PsidReflectorUnavailable
        expr: psid_reflector_state{state="unavailable"}
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: >-
            The STAMP reflector of {{ $labels.instance }} cannot listen, so no path to it is
            measured. Run "show sr-te stamp" there for the cause.

      - alert: PsidReflectorDrops
        expr: increase(psid_reflector_drops_total{reason=~"rate-limit|send-failed"}[5m]) > 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: >-
            {{ $labels.instance }} keeps leaving STAMP test packets unanswered, for the reason
            {{ $labels.reason }}. Run "show sr-te stamp" there.

  # While one of these fires, the alerts above say nothing true about that router.
  - name: psid-exporter
    rules:
      - alert: PsidExporterFailing
        expr: psid_up == 0
        for: 3m
        labels:
          severity: critical
        annotations:
          summary: >-
            The exporter on {{ $labels.instance }} cannot read pathd, which may be down or lack the
            module. Run "/usr/libexec/frr-pathd-psid/psid-prometheus" there, which says why.
          description: >-
            Without pathd, an egress drops the traffic under its PSIDs once the hold time has run
            out, which is 5 minutes by default.

      - alert: PsidExporterStale
        expr: time() - psid_export_timestamp_seconds > 300
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: >-
            The PSID metrics of {{ $labels.instance }} are {{ $value | humanizeDuration }} old, so
            the exporter has stopped or cannot write its file.
            Run "/usr/libexec/frr-pathd-psid/psid-prometheus FILE" there, as its timer does.
          description: A router whose clock is more than 5 minutes slow raises this alert too.

      - alert: PsidMetricsMissing
        expr: last_over_time(psid_up[1d]) unless psid_up
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: >-
            {{ $labels.instance }} no longer gives PSID metrics, so node_exporter cannot be reached
            or has lost the file. Run "systemctl status prometheus-node-exporter" there.
          description: For a router that was taken away on purpose, this ends after a day.
