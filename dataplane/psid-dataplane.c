// SPDX-License-Identifier: GPL-2.0-or-later
/* Looks after the module's eBPF program when no pathd does, since that program outlives pathd. */

#include <zebra.h>
#include <err.h>
#include <fcntl.h>
#include <glob.h>
#include <sched.h>
#include <sys/stat.h>

#include "lib/darr.h"

#include "pathd_psid/kernel/bpf/attached.h"
#include "pathd_psid/kernel/clock.h"
#include "pathd_psid/kernel/dataplane.h"

#define USAGE                                                                                \
	"usage: psid-dataplane list|detach|hold|verify\n"                                    \
	"  list    print the links of this network namespace that have the eBPF program\n"   \
	"  detach  take the program off every link, in every network namespace\n"            \
	"  hold    keep popping the PSIDs of a running release 1.0.0 while it is upgraded\n" \
	"  verify  load the eBPF programs without attaching them, and print why one is refused\n"

static void print_link(const struct if_nameindex *link, const struct attached_program *program)
{
	bool in_force = program->tables && tables_are_in_force(program->tables);

	printf("%s %s\n", link->if_name, in_force ? "in force" : "expired");
}

static int list(void)
{
	struct if_nameindex *links = if_nameindex();

	if (!links)
		err(EXIT_FAILURE, "cannot list the links");
	for (const struct if_nameindex *link = links; link->if_index; link++) {
		struct attached_program *programs = NULL, *program;

		attached_programs_add(&programs, link->if_index);
		darr_foreach_p (programs, program)
			print_link(link, program);
		attached_programs_free(&programs);
	}
	if_freenameindex(links);
	return EXIT_SUCCESS;
}

/* A container may run its own copy of FRR, whose program is not ours to take away. */
static void detach_in_this_namespace(void)
{
	struct attached_program *programs = attached_programs_find(), *program;
	struct if_nameindex *links = if_nameindex();

	darr_foreach_p (programs, program) {
		if (!program->tables || !tables_are_of_this_installation(program->tables))
			continue;
		program->tables->retired = true;
		for (const struct if_nameindex *link = links; link && link->if_index; link++)
			program_detach(program->fd, link->if_index);
	}
	if (links)
		if_freenameindex(links);
	attached_programs_free(&programs);
}

/* Returns whether the namespace is new to the darr, and adds it. */
static bool is_first_visit(ino_t **visited, int fd)
{
	struct stat namespace;

	if (fstat(fd, &namespace))
		return false;
	for (size_t i = 0; i < darr_len(*visited); i++)
		if ((*visited)[i] == namespace.st_ino)
			return false;
	*darr_append(*visited) = namespace.st_ino;
	return true;
}

static int detach(void)
{
	ino_t *visited = NULL;
	glob_t namespaces;

	detach_in_this_namespace();
	glob("/run/netns/*", 0, NULL, &namespaces);
	glob("/proc/[0-9]*/ns/net", GLOB_APPEND, NULL, &namespaces);

	for (size_t i = 0; i < namespaces.gl_pathc; i++) {
		int fd = open(namespaces.gl_pathv[i], O_RDONLY | O_CLOEXEC);

		if (fd < 0)
			continue;
		if (is_first_visit(&visited, fd) && !setns(fd, CLONE_NEWNET))
			detach_in_this_namespace();
		close(fd);
	}
	globfree(&namespaces);
	darr_free(visited);
	return EXIT_SUCCESS;
}

static size_t adopt_labels_of_pathd(const struct kernel_state *kernel)
{
	const struct label_route *route = NULL;
	size_t count = 0;

	while ((route = kernel_state_next_route(kernel, route))) {
		if (route->pops_here && route->owner == OWNER_PATHD) {
			tables_add_counters(route->label);
			tables_set_psid(route->label, true);
			count++;
		}
	}
	return count;
}

/* Returns how many links have MPLS input and could not take the program. */
static size_t report_links_without_program(const struct kernel_state *kernel)
{
	const struct link *link = NULL;
	size_t count = 0;

	while ((link = kernel_state_next_link(kernel, link))) {
		if (link_receives_mpls(link) && link_hook_unavailable_reason(link)) {
			warnx("traffic that comes by %s will be lost while pathd restarts: %s",
			      link->name, link_hook_unavailable_reason(link));
			count++;
		}
	}
	return count;
}

static const char *filters_refusal(void)
{
	static char text[REFUSAL_TEXT_SIZE];

	return explain_refusal(text, "load its eBPF filter", errno);
}

static int verify(void)
{
	const char *refusal = programs_load_apart() ? pop_program_unavailable_reason()
						    : filters_refusal();

	tx_counters_load();
	refusal = refusal ?: tx_counters_unavailable_reason();
	fputs(libbpf_log() ?: "", stdout);
	if (refusal)
		errx(EXIT_FAILURE, "%s", refusal);
	printf("The kernel takes all the eBPF programs.\n");
	return EXIT_SUCCESS;
}

/* Release 1.0.0 has no program to leave behind, so this leaves one as if it had. */
static int hold(void)
{
	struct netlink_cache *netlink = netlink_cache_new(true);
	size_t count, unserved = 0;

	if (!programs_load())
		errx(EXIT_FAILURE, "%s", filters_refusal());
	if (pop_program_unavailable_reason())
		errx(EXIT_FAILURE, "%s", pop_program_unavailable_reason());
	if (tables_are_of_a_pathd()) {
		printf("pathd has attached the eBPF program itself, so it needs no help.\n");
		return EXIT_SUCCESS;
	}
	if (!netlink_cache_open(netlink))
		err(EXIT_FAILURE, "cannot open a netlink socket");
	netlink_cache_update(netlink);
	if (netlink_cache_is_stale(netlink))
		errx(EXIT_FAILURE, "cannot read the label table: %s",
		     strerror(netlink_cache_error(netlink)));

	count = adopt_labels_of_pathd(netlink_cache_state(netlink));
	if (count) {
		tables_renew_hold();
		link_hooks_update(netlink_cache_edit_state(netlink), true, NEVER);
		unserved = report_links_without_program(netlink_cache_state(netlink));
	}
	printf("%zu PSIDs are held for %u seconds. Restart pathd now.\n", count,
	       tables_hold_time());
	netlink_cache_free(&netlink);
	return unserved ? EXIT_FAILURE : EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
	static const struct {
		const char *name;
		int (*run)(void);
	} commands[] = {
		{ "list", list }, { "detach", detach }, { "hold", hold }, { "verify", verify }
	};

	for (size_t i = 0; argc == 2 && i < array_size(commands); i++) {
		if (!strmatch(argv[1], commands[i].name))
			continue;
		if (geteuid())
			errx(EXIT_FAILURE, "only root can see eBPF programs; use sudo");
		return commands[i].run();
	}
	fputs(USAGE, stderr);
	return 2;
}
