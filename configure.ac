# SPDX-License-Identifier: GPL-2.0-or-later
AC_PREREQ([2.69])
AC_INIT([frr-pathd-psid], [2.0.0])
AC_CONFIG_SRCDIR([tools/frr-source])
AC_CONFIG_AUX_DIR([build-aux])
AM_INIT_AUTOMAKE([foreign subdir-objects nostdinc tar-ustar dist-xz no-dist-gzip
		  -Wall -Werror -Wno-portability])
AM_SILENT_RULES([yes])

AC_PROG_CC
AM_PROG_AR
AC_PROG_RANLIB
AC_ARG_VAR([CLANG], [clang, for the eBPF programs and the fuzzers])
AC_CHECK_PROG([CLANG], [clang], [clang])
AS_IF([test -z "$CLANG"], [AC_MSG_ERROR([clang is needed to compile the eBPF programs])])
AC_ARG_VAR([BPFTOOL], [bpftool, which writes the skeletons of the eBPF programs])
AC_PATH_PROG([BPFTOOL], [bpftool], [], [$PATH:/usr/sbin])
AS_IF([test -z "$BPFTOOL"], [AC_MSG_ERROR([bpftool is needed to embed the eBPF programs])])
AC_CHECK_PROG([PYTHON], [python3], [python3])
AS_IF([test -z "$PYTHON"], [AC_MSG_ERROR([python3 is needed to run FRR's code generators])])

dnl Debian keeps <asm/types.h> in a directory that clang does not search for the bpf target.
AC_SUBST([BPF_CPPFLAGS], ["-idirafter /usr/include/$($CC -print-multiarch)"])

PKG_CHECK_MODULES([FRR_DEPS], [libyang json-c])
PKG_CHECK_MODULES([KERNEL_DEPS], [libbpf >= 1.3 libmnl])
PKG_CHECK_MODULES([CMOCKA], [cmocka], [],
		  [AC_MSG_WARN([cmocka is missing: "make check" will not build])])

dnl FRR's source, configured as the installed FRR was

AC_ARG_WITH([frr-source],
	    [AS_HELP_STRING([--with-frr-source=DIR],
			    [FRR's configured source; Debian's is fetched if DIR is not there])])
AS_CASE([$with_frr_source], [''|yes|no],
	[AC_MSG_ERROR([name FRR's source, or a new directory for it: --with-frr-source=DIR])])
FRR_SOURCE=$(realpath -m "$with_frr_source")
AS_IF([test -f "$FRR_SOURCE/config.h"], [FRR_BUILD=$FRR_SOURCE], [
	FRR_BUILD=$FRR_SOURCE/build
	AS_IF([test ! -f "$FRR_BUILD/lib/route_types.h"],
	      ["$srcdir/tools/frr-source" "$FRR_SOURCE" ||
	       AC_MSG_ERROR([could not prepare FRR's source in $FRR_SOURCE])])
])
generated="config.h lib/clippy lib/route_types.h"
AS_IF([test -f "$FRR_SOURCE/lib/mgmt.proto"], [generated="$generated lib/mgmt.pb-c.h"])
for file in $generated; do
	AS_IF([test ! -f "$FRR_BUILD/$file"], [AC_MSG_ERROR([run "make $file" in $FRR_BUILD])])
done
AC_SUBST([FRR_SOURCE])
AC_SUBST([FRR_BUILD])

dnl A variable of FRR's Makefile, expanded.
frr_variable() {
	{
		grep -E '^[[A-Za-z_]]+ = [[^\]]*$' "$FRR_BUILD/Makefile"
		echo "print: ; @echo \$($[]1)"
	} | MAKEFLAGS= ${MAKE-make} -s -f - print
}

AC_MSG_CHECKING([FRR's version])
frr_version=$(frr_variable PACKAGE_VERSION)
AC_MSG_RESULT([$frr_version])
AS_VERSION_COMPARE([$frr_version], [10.3], [AC_MSG_ERROR([this module needs FRR 10.3 or later])])

AC_MSG_CHECKING([FRR's features])
FRR_FEATURES=$("$srcdir/tools/frr-features" "$FRR_SOURCE") || AC_MSG_ERROR([no source of FRR])
AC_MSG_RESULT([${FRR_FEATURES:-none beyond those of 10.3}])
AC_SUBST([FRR_FEATURES])
AC_SUBST([LUA_INCLUDE], ["$(frr_variable LUA_INCLUDE)"])

dnl Debian ships no libfrr.so link, so the library is named by its soname.
AC_MSG_CHECKING([for libfrr])
FRR_LIBDIR=$(frr_variable libdir)
AS_IF([test ! -f "$FRR_LIBDIR/libfrr.so.0"], [AC_MSG_ERROR([not in $FRR_LIBDIR: install frr])])
AC_MSG_RESULT([$FRR_LIBDIR])
AC_SUBST([FRR_LIBDIR])

dnl Where things go

AC_ARG_WITH([moduledir],
	    [AS_HELP_STRING([--with-moduledir=DIR], [for the module (default: FRR's own)])],
	    [], [with_moduledir=$(frr_variable moduledir)])
AC_SUBST([frrmoduledir], [$with_moduledir])
AC_ARG_WITH([yangmodelsdir],
	    [AS_HELP_STRING([--with-yangmodelsdir=DIR], [for the model (default: FRR's own)])],
	    [], [with_yangmodelsdir=$(frr_variable yangmodelsdir)])
AC_SUBST([yangmodelsdir], [$with_yangmodelsdir])
AC_ARG_WITH([stock-vtysh],
	    [AS_HELP_STRING([--with-stock-vtysh=PATH],
			    [FRR's vtysh, which the launcher runs (default: FRR's own)])],
	    [], [with_stock_vtysh=$(frr_variable bindir)/vtysh])
AC_SUBST([STOCK_VTYSH], [$with_stock_vtysh])

launcher=$(
	test "$prefix" != NONE || prefix=$ac_default_prefix
	test "$exec_prefix" != NONE || exec_prefix=$prefix
	eval "realpath -m \"$bindir/vtysh\""
)
AS_IF([test "$launcher" = "$(realpath -m "$STOCK_VTYSH")"],
      [AC_MSG_ERROR([the launcher would overwrite FRR's $STOCK_VTYSH: choose another --prefix])])

dnl For developers

AC_ARG_ENABLE([werror], [AS_HELP_STRING([--disable-werror], [let warnings pass])])
AS_IF([test "$enable_werror" != no], [AC_SUBST([WERROR], [-Werror])])
AC_ARG_ENABLE([coverage],
	      [AS_HELP_STRING([--enable-coverage], [make the unit tests record line coverage])])
AS_IF([test "$enable_coverage" = yes],
      [AC_SUBST([COVERAGE_CFLAGS], ["--coverage -fprofile-abs-path -O0"])])

dnl See AM_CPPFLAGS in Makefile.am.
AC_CONFIG_COMMANDS_PRE([DEFS=-DHAVE_CONFIG_H])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
