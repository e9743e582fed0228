# SPDX-License-Identifier: GPL-2.0-or-later

# The only config.h is FRR's, and it defines the names that Autoconf would define here.
AM_CPPFLAGS = -DPSID_VERSION='"$(PACKAGE_VERSION)"' \
	-DPSID_STOCK_VTYSH='"$(STOCK_VTYSH)"' -DPSID_VTYSH_PRELOAD='"$(plugindir)/vtysh_psid.so"' \
	-DPSID_VTYSH_PLUGIN='"$(plugindir)/vtysh_psid_body.so"' \
	-I$(builddir) -I$(srcdir) -I$(FRR_SOURCE)/lib/assert -I$(FRR_SOURCE) \
	-I$(FRR_SOURCE)/include -I$(FRR_SOURCE)/lib -I$(FRR_BUILD) \
	$(FRR_FEATURES) $(LUA_INCLUDE) $(FRR_DEPS_CFLAGS) $(KERNEL_DEPS_CFLAGS)
AM_CFLAGS = -std=gnu11 -fms-extensions -fno-omit-frame-pointer -funwind-tables \
	-fPIC -fvisibility=hidden \
	-Wall -Wextra -Wformat-nonliteral -Wformat-security -Wswitch-enum -Wstrict-prototypes \
	-Wmissing-prototypes -Wmissing-declarations -Wpointer-arith -Wbad-function-cast \
	-Wwrite-strings -Wundef -Wimplicit-fallthrough -Wshadow -Wno-unused-result \
	-Wno-unused-parameter -Wno-missing-field-initializers $(WERROR)
# What clang needs on top of AM_CFLAGS to read FRR's headers.
clang_cflags = -Wno-microsoft-anon-tag
libfrr = -L$(FRR_LIBDIR) -l:libfrr.so.0
clippy = $(FRR_BUILD)/lib/clippy

# Each subdir.am adds to these, headers included.
core_sources =
kernel_sources =
bpf_sources =
simulated_sources =
module_sources = $(simulated_sources)
relay_sources =
frrmodule_PROGRAMS =
plugin_PROGRAMS =
clippy_scan =
check_PROGRAMS =
EXTRA_PROGRAMS =
TESTS =
CLEANFILES =
EXTRA_DIST = bootstrap.sh .clang-format .clang-tidy .flake8 mypy.ini CONTRIBUTING.md \
	$(wildcard $(addprefix $(srcdir)/,doc examples tools \
		tests/bench tests/native tests/package tests/topotests tests/upgrade))

# A unit test sets its _CFLAGS to $(test_cflags) and its _LDADD to $(test_ldadd).
# gcc warns of the no_sanitize attribute that FRR puts on variables. cmocka 2 deprecates a macro
# whose successors cmocka 1 lacks.
sanitizers = -fsanitize=address,undefined -fno-sanitize-recover=all -Wno-attributes
test_rpath = -Wl,-rpath,$(FRR_LIBDIR)
test_cflags = -DCMOCKA_DISABLE_DEPRECATION_WARNINGS \
	$(AM_CFLAGS) $(CMOCKA_CFLAGS) $(sanitizers) $(COVERAGE_CFLAGS) $(test_rpath)
test_libs = $(libfrr) $(FRR_DEPS_LIBS) -lm
test_ldadd = tests/libcore.a $(CMOCKA_LIBS) $(test_libs)
check_LIBRARIES = tests/libcore.a
tests_libcore_a_SOURCES = $(core_sources)
tests_libcore_a_CFLAGS = $(test_cflags)

include pathd_psid/base/subdir.am
include pathd_psid/wire/subdir.am
include pathd_psid/router/subdir.am
include pathd_psid/probe/subdir.am
include pathd_psid/health/subdir.am
include pathd_psid/lsp_ping/responder/subdir.am
include pathd_psid/lsp_ping/initiator/subdir.am
include pathd_psid/stamp/subdir.am
include pathd_psid/sbfd/subdir.am
include pathd_psid/kernel/bpf/subdir.am
include pathd_psid/kernel/netlink/subdir.am
include pathd_psid/kernel/io/subdir.am
include pathd_psid/kernel/subdir.am
include pathd_psid/engine/subdir.am
include pathd_psid/frr/subdir.am
include pathd_psid/headend/subdir.am
include pathd_psid/egress/subdir.am
include pathd_psid/runs/subdir.am
include pathd_psid/view/subdir.am
include pathd_psid/northbound/subdir.am
include pathd_psid/cli/subdir.am
include pathd_psid/subdir.am
include contrib/subdir.am
include dataplane/subdir.am
include loader/subdir.am
include vtysh/subdir.am
include tests/unit/subdir.am
include tests/sim/subdir.am
include tests/fuzz/subdir.am
include tests/bench/subdir.am

# The module's body, which loader/ brings in. It and the plug-in need no run path: their host has
# loaded libfrr already.

frrmodule_PROGRAMS += pathd_psid_body.so
dist_yangmodels_DATA = yang/frr-pathd-psid.yang
pathd_psid_body_so_SOURCES = $(core_sources) $(kernel_sources) $(module_sources)
nodist_pathd_psid_body_so_SOURCES = yang/frr-pathd-psid.yang.c
pathd_psid_body_so_LDFLAGS = -shared
pathd_psid_body_so_LDADD = $(libfrr) $(FRR_DEPS_LIBS) $(KERNEL_DEPS_LIBS) -lm

clippy_outputs = $(clippy_scan:.c=_clippy.c)
$(clippy_scan:.c=.o): %.o: %_clippy.c

# clidef.py reads lib/route_types.h from its working directory.
%_clippy.c: %.c
	$(AM_V_GEN)$(MKDIR_P) $(@D) && cd $(FRR_BUILD) && \
		$(clippy) $(FRR_SOURCE)/python/clidef.py -o $(abspath $@) $(abspath $<)

# The empty rule stops make from linking a model out of its own .yang.c.
%.yang:
%.yang.c: %.yang
	$(AM_V_GEN)$(PYTHON) $(FRR_SOURCE)/yang/embedmodel.py $< $@

bpf_objects = $(patsubst %.c,%.o,$(filter %.c,$(bpf_sources)))
bpf_flags = -O2 -g -target bpf -mcpu=v3 -Wall -Wextra $(WERROR) -I$(srcdir) $(BPF_CPPFLAGS)
$(bpf_objects): %.o: %.c $(filter %.h,$(bpf_sources) $(kernel_sources))
	$(AM_V_GEN)$(MKDIR_P) $(@D) && \
		$(CLANG) $(bpf_flags) -fdebug-compilation-dir=. -c -o $@ $<

bpf_skeletons = $(bpf_objects:.bpf.o=.skel.h)
pathd_psid/kernel/bpf/programs.$(OBJEXT) pathd_psid/kernel/bpf/tx_counters.$(OBJEXT): $(bpf_skeletons)
# clang-tidy cannot see that libbpf frees a skeleton, and would report a leak in bpftool's code.
$(bpf_skeletons): %.skel.h: %.bpf.o
	$(AM_V_GEN)(echo '/* NOLINTBEGIN */' && $(BPFTOOL) gen skeleton $< name psid_$(notdir $*) && \
		echo '/* NOLINTEND */') >$@

EXTRA_DIST += $(bpf_sources)
CLEANFILES += $(bpf_objects) $(bpf_skeletons)
CLEANFILES += $(clippy_outputs) $(nodist_pathd_psid_body_so_SOURCES)

# vtysh: a plug-in with the module's commands, and the launcher that preloads it

plugindir = $(pkglibdir)
plugin_PROGRAMS += vtysh/vtysh_psid.so vtysh/vtysh_psid_body.so
vtysh_vtysh_psid_so_SOURCES = vtysh/preload.c
vtysh_vtysh_psid_so_LDFLAGS = -shared
vtysh_vtysh_psid_body_so_SOURCES = vtysh/plugin.c vtysh/plugin.h $(relay_sources)
vtysh_vtysh_psid_body_so_LDFLAGS = -shared
vtysh_vtysh_psid_body_so_LDADD = $(libfrr)

bin_PROGRAMS = vtysh/vtysh
vtysh_vtysh_SOURCES = vtysh/launcher.c

pathd_psid.xref: pathd_psid_body.so$(EXEEXT)
	$(AM_V_GEN)$(clippy) $(FRR_SOURCE)/python/xrelfo.py -o $@ $<

vtysh/plugin.$(OBJEXT): vtysh/commands.inc
vtysh/commands.inc: vtysh/generate_commands.py pathd_psid.xref
	$(AM_V_GEN)$(MKDIR_P) $(@D) && $(PYTHON) $^ >$@

EXTRA_DIST += vtysh/generate_commands.py
CLEANFILES += pathd_psid.xref vtysh/commands.inc

pkglibexec_SCRIPTS = $(wildcard $(srcdir)/tools/psid-*)
man_MANS = doc/frr-pathd-psid.8

# "make tidy TIDY_SOURCES=..." runs clang-tidy with the flags that each file is built with.
.PHONY: tidy
tidy: $(TIDY_SOURCES:=.tidy)
%.bpf.c.tidy: %.bpf.c
	$(AM_V_at)clang-tidy --quiet $< -- $(bpf_flags)
%.c.tidy: %.c
	$(AM_V_at)clang-tidy --quiet $< -- $(DEFS) $(AM_CPPFLAGS) $(AM_CFLAGS) $(clang_cflags)

# "make syntax CC=..." has another target's compiler check what is installed, and link nothing.
installed_sources = $(pathd_psid_so_SOURCES) $(pathd_psid_body_so_SOURCES) \
	$(loader_placeholder_so_SOURCES) $(dataplane_psid_dataplane_SOURCES) $(vtysh_vtysh_SOURCES) \
	$(vtysh_vtysh_psid_so_SOURCES) $(vtysh_vtysh_psid_body_so_SOURCES)
.PHONY: syntax
syntax: $(addsuffix .syntax,$(sort $(filter %.c,$(installed_sources))))
%.c.syntax: %.c
	$(AM_V_at)$(COMPILE) -fsyntax-only $<

.DELETE_ON_ERROR:

AM_DISTCHECK_CONFIGURE_FLAGS = --with-frr-source=$(FRR_SOURCE) \
	--with-moduledir='$${libdir}/frr/modules' --with-yangmodelsdir='$${datadir}/yang'
