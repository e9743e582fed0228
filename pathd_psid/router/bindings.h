// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The egress's table of local PSIDs, and the paths that each one stands for. Every label in it is
 * popped, even one without a binding. The packet thread changes the table only while the main
 * thread waits for it, so both threads may read it. The exceptions are a label's last mismatch, its
 * lease and its contest, which only the packet thread may touch.
 */

#ifndef PSID_ROUTER_BINDINGS_H
#define PSID_ROUTER_BINDINGS_H

#include "lib/typesafe.h"

#include "pathd_psid/router/mismatch.h"
#include "pathd_psid/wire/fec.h"
#include "pathd_psid/wire/packet.h"

/* One "path-segment local-label" line, or one lease of the auto-block. */
PREDECL_HASH(binding_index);
struct psid_binding {
	struct binding_index_item item;
	/*
	 * A label's bindings are linked by hand: a typesafe list's head would make it a tenth
	 * larger.
	 */
	struct psid_binding *next;
	mpls_label_t label;
	struct path_identity path;
	/* The colour of this router's policy back to the headend. */
	uint32_t reverse_color;
};

/* The protocol origin is left out, because a binding may accept any. */
uint32_t binding_hash(const struct path_identity *path, uint32_t seed);

struct local_label;
struct bindings;

struct bindings *bindings_new(void);
void bindings_free(struct bindings **bindings);

/* Finds or adds a label. It starts with no binding, and not "usable". */
struct local_label *bindings_add_label(struct bindings *bindings, mpls_label_t label);
void bindings_remove_label(struct bindings *bindings, mpls_label_t label);
struct local_label *bindings_find(const struct bindings *bindings, mpls_label_t label);
size_t bindings_count(const struct bindings *bindings);

/* Returns the next higher label. A walk starts from 0, and labels may be removed during it. */
struct local_label *bindings_after(const struct bindings *bindings, mpls_label_t label);

#define for_each_local_label(bindings, local)            \
	for (local = bindings_after(bindings, 0); local; \
	     local = bindings_after(bindings, local_label_status(local)->label))

/* Adds a binding, or changes its reverse colour. */
void bindings_bind(struct bindings *bindings, struct local_label *local,
		   const struct path_identity *path, uint32_t reverse_color);
void bindings_unbind_all(struct bindings *bindings, struct local_label *local);

/* Returns the label's configured binding after "previous", or the first for NULL. */
const struct psid_binding *local_label_next_binding(const struct local_label *local,
						    const struct psid_binding *previous);

/* The caller keeps the binding, which may be NULL. A configured one outranks it. */
void bindings_set_lease(struct bindings *bindings, mpls_label_t label,
			const struct psid_binding *binding);
/* Returns the label's first configured binding, or else its lease's, or NULL. */
const struct psid_binding *bindings_first(const struct bindings *bindings, mpls_label_t label);

/* Until this time, the label may carry the traffic of another path than its own. */
void bindings_contest(struct bindings *bindings, mpls_label_t label, uint64_t until_usec);
bool bindings_are_contested(const struct bindings *bindings, mpls_label_t label, uint64_t now_usec);

/* Returns whether two different paths may be bound to one label. */
bool paths_may_share_label(const struct path_identity *a, const struct path_identity *b);

/* Returns whether the label is bound to several paths that are not segment lists of one policy. */
bool local_label_is_ambiguous(const struct local_label *local);

struct local_label_status {
	mpls_label_t label;
	/* No verdict is a success on a label that is not usable. */
	bool usable;
	/* The rest belongs to egress/egress.c, and the packet thread never reads it. */
	bool wants_entry : 1;
	bool is_binding_sid : 1;
	bool yields_to_policy : 1;
	bool has_other_owner : 1;
	bool has_counters : 1;
	bool is_in_srgb : 1;
	bool is_offered : 1;
	uint8_t state;
};
struct local_label_status *local_label_status(struct local_label *local);

/*
 * Returns the binding of a usable label that a received identity matches (RFC 9884 4.1, step 4b).
 * If none does, it returns NULL, and the label remembers what differed and who sent it when.
 */
const struct psid_binding *bindings_check(struct bindings *bindings, mpls_label_t label,
					  const struct path_identity *received,
					  const struct ipaddr *from, time_t now);

/*
 * Returns the first binding of the packet's bottom label if its headend is the source, or else
 * NULL.
 */
const struct psid_binding *bindings_of_sender(const struct bindings *bindings,
					      const struct udp_packet *packet);

/* Returns whether a received identity matches a configured binding of any label. */
bool bindings_know_path(const struct bindings *bindings, const struct path_identity *received);

/* Returns false if no request has failed the comparison on this label. */
bool local_label_last_mismatch(const struct local_label *local, struct mismatch_report *report);
void local_label_forget_mismatch(struct local_label *local);

#endif
