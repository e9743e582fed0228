# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
# Progress and errors, for every script of the lab.

say() {
	printf 'lab: %s\n' "$*" >&2
}

die() {
	say "$*"
	exit 1
}

# step TITLE LOG COMMAND...: keep a command's output in LOG, and show it on failure.
step() {
	local title=$1 log=$2 start=$SECONDS status
	shift 2
	say "$title ..."
	# Not under "if" or "||", which would turn off "set -e" inside COMMAND.
	set +e
	(
		set -e
		"$@"
	) >"$log" 2>&1 </dev/null
	status=$?
	set -e
	if [ "$status" != 0 ]; then
		tail -n 60 "$log" >&2
		die "$title: failed"
	fi
	say "$title: $((SECONDS - start)) s"
}
