# SPDX-License-Identifier: GPL-2.0-or-later
# The checks are one command, so that they run the same way on a developer's machine: .ci/run for
# each change, and "tools/lab test --full" each night.
name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:
  schedule:
    - cron: "17 2 * * *"

permissions:
  contents: read

# A new push to a pull request makes its earlier run pointless.
concurrency:
  group: ${{ github.workflow }}-${{ github.event_name }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  check:
    # The lab needs x86_64 and sudo. It makes mounts and namespaces, so it runs in no container.
    runs-on: ubuntu-24.04
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v5
        with:
          # The test of an upgrade builds the first release from the history.
          fetch-depth: 0
          persist-credentials: false

      # This ends before the job does, so that a run that hangs still leaves its logs.
      - name: Run the checks
        timeout-minutes: 115
        run: ${{ github.event_name == 'schedule' && 'tools/lab test --full' || '.ci/run' }}

      # The logs belong to root, and some have names that an artifact may not have.
      - name: Pack the logs
        if: failure()
        run: |
          cd /var/cache/frr-pathd-psid
          shopt -s nullglob
          sudo tar --ignore-failed-read -czf "$RUNNER_TEMP/logs.tar.gz" \
            {.,forky}/work/*/{logs,setup.log} work/*/fuzz/tests/fuzz/*.fuzzer.*

      - name: Keep the logs
        if: failure()
        uses: actions/upload-artifact@v4
        with:
          name: logs-${{ github.run_attempt }}
          path: ${{ runner.temp }}/logs.tar.gz
          retention-days: 14
