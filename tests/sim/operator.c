// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/memory.h"
#include "tests/sim/operator.h"
#include "tests/sim/promises.h"
#include "tests/sim/trace.h"
#include "tests/sim/traffic.h"

struct router ingress, far_end;

static struct policy_setup committed[POLICIES_MAX];

static void boot(struct router *router)
{
	here = router;
	kernel_boot(router);
	zebra_start(router);
	for (int link = 0; link <= BOTH_LAST_LINKS; link++)
		zebra_learn_first_label(router, link);
	pathd_start(router);
	pathd_load(router, 0);
}

void routers_start(void)
{
	for (int link = 0; link < LINKS; link++)
		links[link].delay_usec = links_back[link].delay_usec = pick(100, 3000);
	ip_way.delay_usec = pick(100, 3000);
	promises_watch();
	str2ipaddr("192.0.2.1", &ingress.address);
	str2ipaddr("192.0.2.4", &far_end.address);
	boot(&ingress);
	boot(&far_end);
	traffic_flow_every(MSEC(10));
}

static int check_is_freed(void *arg, struct memgroup *group, struct memtype *type)
{
	expect(!type || group != &_mg_PSID || !type->n_alloc, "%zu of \"%s\" were not freed",
	       (size_t)type->n_alloc, type->name);
	return 0;
}

void routers_stop(void)
{
	pathd_stop(&ingress);
	pathd_stop(&far_end);
	kernel_halt(&ingress);
	kernel_halt(&far_end);
	qmem_walk(check_is_freed, NULL);
}

void set_binding(mpls_label_t psid, size_t index, int path, bool is_bound)
{
	struct binding_setup *binding = &bindings[psid - FIRST_PSID];

	if (is_bound == (binding->color != 0))
		return;
	*binding = (struct binding_setup){ is_bound ? COLOR_OF(index) : 0,
					   path < 0 ? 0 : PREFERENCE_OF(path) };
	psid_records[psid - FIRST_PSID].was_ever_bound |= is_bound;
	commit_binding(psid);
}

mpls_label_t new_psid(size_t index, int path, bool is_bound)
{
	static mpls_label_t last = FIRST_PSID;

	set_binding(++last, index, path, is_bound);
	return last;
}

mpls_label_t psid_of(const struct policy_setup *setup, size_t path)
{
	return setup->psid ?: setup->paths[path].psid;
}

struct policy_setup *draft_policy(size_t index, size_t paths)
{
	struct policy_setup draft = { true, .interval_msec = 10, .multiplier = 3, .protect = true,
				      .wait_seconds = 2 };

	for (size_t i = 0; i < PATHS_MAX; i++)
		draft.paths[i] = (struct path_setup){ i < paths, i, NODE_SID,
						      .psid = i < paths ? new_psid(index, i, true)
									: 0 };
	setups[index] = draft;
	return &setups[index];
}

/* A PSID that is withheld stays so when "protect" goes, for as long as its paths stay too. */
static void note_unprotected_psids(const struct policy_setup *before,
				   const struct policy_setup *after)
{
	for (size_t i = 0; i < PATHS_MAX; i++) {
		mpls_label_t psid = psid_of(after, i);

		if (psid && !after->protect && after->paths[i].exists &&
		    (!before->exists || !before->paths[i].exists || psid != psid_of(before, i)))
			psid_records[psid - FIRST_PSID].was_ever_unprotected = true;
	}
}

void commit(size_t index)
{
	note_unprotected_psids(&committed[index], &setups[index]);
	committed[index] = setups[index];
	commit_policy(index);
}

void reload(size_t index, const struct policy_setup *between, const struct policy_setup *after)
{
	const struct policy_setup last = *after;

	setups[index] = *between;
	commit(index);
	run_for(pick(MSEC(20), SECONDS(2)));
	setups[index] = last;
	commit(index);
}

void restart_pathd(struct router *router, uint64_t pause_usec)
{
	pathd_stop(router);
	run_for(pick(MSEC(50), SECONDS(1)));
	pathd_start(router);
	run_for(pick(0, SECONDS(1)));
	for (size_t i = 0; router == &ingress && i < POLICIES_MAX; i++)
		note_unprotected_psids(&(struct policy_setup){}, &setups[i]);
	pathd_load(router, pause_usec);
}

void restart_zebra(int without_link)
{
	trace("zebra crashes");
	zebra_crash(&ingress);
	run_for(pick(MSEC(200), SECONDS(1)));
	trace("zebra starts");
	zebra_start(&ingress);
	main_thread_enter(&ingress);
	zebra_connect(&ingress);
	main_thread_leave(&ingress);
	run_for(pick(0, SECONDS(3)));
	trace("zebra learns its labels, but for link %d", without_link);
	for (int link = 0; link <= BOTH_LAST_LINKS; link++)
		if (link != without_link)
			zebra_learn_first_label(&ingress, link);
}

void keep_busy(struct router *router, uint64_t usec)
{
	trace("the %s's main thread is busy for %" PRIu64 " ms",
	      router == &ingress ? "ingress" : "far end", usec / USEC_PER_MSEC);
	router->threads.busy_until_usec = MAX(router->threads.busy_until_usec, now + usec);
}

void set_broken(int link, bool is_broken)
{
	trace("link %d %s", link, is_broken ? "breaks" : "is mended");
	links[link].is_broken = is_broken;
}

void set_broken_both_ways(int link, bool is_broken)
{
	trace("link %d %s both ways", link, is_broken ? "breaks" : "is mended");
	links[link].is_broken = links_back[link].is_broken = is_broken;
}

void add_delay(uint64_t usec)
{
	trace("every way takes %" PRIu64 " ms longer", usec / USEC_PER_MSEC);
	for (int link = 0; link < LINKS; link++) {
		links[link].delay_usec += usec;
		links_back[link].delay_usec += usec;
	}
	ip_way.delay_usec += usec;
}

void add_reverse_policy(size_t paths)
{
	trace("the far end has a policy back over %zu links", paths);
	reverse_setup.exists = true;
	for (size_t i = 0; i < paths; i++)
		reverse_setup.paths[i] = (struct path_setup){ true, i, NODE_SID };
	commit_nothing(&far_end);
}

void remove_psids(struct policy_setup *setup)
{
	setup->psid = 0;
	for (size_t i = 0; i < PATHS_MAX; i++)
		setup->paths[i].psid = 0;
}
