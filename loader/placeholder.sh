# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=sh
# Keeps FRR's daemons starting after a module is removed. "make uninstall" and the scripts of both
# packages use these functions. Each takes the name that follows "-M" and the module's file.

files_that_load() {
	grep -lsE "^[^#]*(-M *|--module[= ]*)(pathd_)?$1([^[:alnum:]_]|\$)" \
		/etc/frr/daemons /etc/frr/*/daemons || :
}

# Before the removal, this saves a copy of the placeholder, which is the third argument.
save_placeholder() {
	[ -z "$(files_that_load "$1")" ] || cp "$3" "$2.placeholder"
}

# After the removal, the copy takes the module's name. It goes when no file names the module.
settle_placeholder() {
	if [ -z "$(files_that_load "$1")" ]; then
		rm -f "$2.placeholder"
		! grep -qs 'Stands in for a module' "$2" || rm "$2"
		return
	fi
	[ ! -e "$2.placeholder" ] || mv "$2.placeholder" "$2"
	files_that_load "$1" | while read -r file; do
		echo "Remove \"-M $1\" from $file." >&2
	done
	echo "Until then, $2 is a placeholder that lets FRR start. Delete it afterwards." >&2
}
