# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
# Copies of the checkout under /work, and what is built in them.

export lab=/checkout/tools/lab.d logs=/work/logs
export FRR_SOURCE=/usr/src/frr
MAKEFLAGS=-j$(nproc)
export MAKEFLAGS
mkdir -p "$logs"

# The checkout's files, apart from what git ignores. It need not be a repository.
list_sources() {
	rsync -rl --dry-run --out-format=%n --exclude=/.git --filter='merge,- /checkout/.gitignore' \
		/checkout/ /tmp/nowhere/ | grep -v -e '/$' -e '^created directory' | sort
}

# enter_tree NAME: bring the copy /work/NAME up to date, and go there. Files are compared by
# content and get a new time, so make rebuilds just what changed, after a rebase too.
enter_tree() {
	local sources
	mkdir -p "/work/$1"
	cd "/work/$1" || exit
	sources=$(list_sources)
	touch .sources
	comm -23 .sources - <<<"$sources" | xargs -r -d '\n' rm -f
	echo "$sources" >.sources
	rsync -lp --checksum --files-from=.sources /checkout .
}

bootstrap_and_configure() {
	./bootstrap.sh
	./configure --with-frr-source="$FRR_SOURCE" "$@"
}

# configure_tree [OPTION]...: once for each copy; from then on make keeps it up to date.
configure_tree() {
	[ -f Makefile ] ||
		step "configuring" "$logs/configure-${PWD##*/}.log" bootstrap_and_configure "$@"
}

install_packages() {
	:
}
