// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/address.h"
#include "pathd_psid/base/label_table.h"
#include "pathd_psid/base/memory.h"
#include "pathd_psid/router/bindings.h"

DEFINE_MTYPE_STATIC(PSID, BINDINGS, "PSID local label table");
DEFINE_MTYPE_STATIC(PSID, LOCAL_LABEL, "PSID local label");
DEFINE_MTYPE_STATIC(PSID, BINDING, "PSID further binding");

/* A mismatch is reported against the most similar binding. At most this many are compared. */
#define NEAREST_SEARCH_MAX 16

struct local_label {
	struct local_label_status status;
	struct mismatch last_mismatch;
	/*
	 * Most labels have one binding, so it is embedded. Its label is MPLS_LABEL_NONE while
	 * unused.
	 */
	struct psid_binding first;
};

struct bindings {
	struct binding_index_head by_path;
	/* Each slot is a pointer to a struct local_label. */
	struct label_table labels;
	/* Few labels have these. The slots are a pointer to a binding, and the time of a contest's end. */
	struct label_table leases, contests;
};

/* A search key with MPLS_LABEL_NONE finds the path under any label. */
static int compare_bindings(const struct psid_binding *a, const struct psid_binding *b)
{
	if (a->label != b->label && a->label != MPLS_LABEL_NONE && b->label != MPLS_LABEL_NONE)
		return 1;
	return !path_identity_equal(&a->path, &b->path);
}

uint32_t binding_hash(const struct path_identity *path, uint32_t seed)
{
	uint32_t hash = jhash_3words(path->color, path->discriminator, path->segment_list_id, seed);

	hash = jhash_3words(path->originator_asn, path->originator_address.s6_addr32[2],
			    path->originator_address.s6_addr32[3], hash);
	hash = jhash_2words(path->originator_address.s6_addr32[0],
			    path->originator_address.s6_addr32[1], hash);
	return address_hash(&path->endpoint, address_hash(&path->headend, hash));
}

static uint32_t hash_binding(const struct psid_binding *binding)
{
	return binding_hash(&binding->path, 0);
}

DECLARE_HASH(binding_index, struct psid_binding, item, compare_bindings, hash_binding);

struct bindings *bindings_new(void)
{
	struct bindings *bindings = XCALLOC(MTYPE_BINDINGS, sizeof(*bindings));

	binding_index_init(&bindings->by_path);
	bindings->labels.slot_size = sizeof(struct local_label *);
	bindings->leases.slot_size = sizeof(struct psid_binding *);
	bindings->contests.slot_size = sizeof(uint64_t);
	return bindings;
}

void bindings_free(struct bindings **bindings)
{
	mpls_label_t label;

	if (!*bindings)
		return;
	for_each_label (&(*bindings)->labels, label)
		bindings_remove_label(*bindings, label);
	binding_index_fini(&(*bindings)->by_path);
	XFREE(MTYPE_BINDINGS, *bindings);
}

struct local_label *bindings_add_label(struct bindings *bindings, mpls_label_t label)
{
	struct local_label **slot = label_table_add(&bindings->labels, label);

	if (!*slot) {
		*slot = XCALLOC(MTYPE_LOCAL_LABEL, sizeof(**slot));
		(*slot)->status.label = label;
		(*slot)->first.label = MPLS_LABEL_NONE;
	}
	return *slot;
}

static bool is_bound(const struct local_label *local)
{
	return local->first.label != MPLS_LABEL_NONE;
}

void bindings_unbind_all(struct bindings *bindings, struct local_label *local)
{
	struct psid_binding *first = &local->first, *other;

	if (!is_bound(local))
		return;
	while ((other = first->next)) {
		first->next = other->next;
		binding_index_del(&bindings->by_path, other);
		XFREE(MTYPE_BINDING, other);
	}
	binding_index_del(&bindings->by_path, first);
	first->label = MPLS_LABEL_NONE;
}

void bindings_remove_label(struct bindings *bindings, mpls_label_t label)
{
	struct local_label *local = bindings_find(bindings, label);

	if (!local)
		return;
	bindings_unbind_all(bindings, local);
	label_table_remove(&bindings->labels, label);
	label_table_remove(&bindings->leases, label);
	label_table_remove(&bindings->contests, label);
	XFREE(MTYPE_LOCAL_LABEL, local);
}

struct local_label *bindings_find(const struct bindings *bindings, mpls_label_t label)
{
	struct local_label **slot = label_table_find(&bindings->labels, label);

	return slot ? *slot : NULL;
}

size_t bindings_count(const struct bindings *bindings)
{
	return bindings->labels.count;
}

struct local_label *bindings_after(const struct bindings *bindings, mpls_label_t label)
{
	return bindings_find(bindings, label_table_from(&bindings->labels, label + 1));
}

void bindings_bind(struct bindings *bindings, struct local_label *local,
		   const struct path_identity *path, uint32_t reverse_color)
{
	struct psid_binding wanted = { .label = local->status.label, .path = *path };
	struct psid_binding *binding = binding_index_find(&bindings->by_path, &wanted);

	if (!binding) {
		binding = &local->first;
		if (is_bound(local)) {
			while (binding->next)
				binding = binding->next;
			binding->next = XMALLOC(MTYPE_BINDING, sizeof(*binding));
			binding = binding->next;
		}
		*binding = wanted;
		binding_index_add(&bindings->by_path, binding);
	}
	binding->reverse_color = reverse_color;
}

const struct psid_binding *local_label_next_binding(const struct local_label *local,
						    const struct psid_binding *previous)
{
	if (previous)
		return previous->next;
	return is_bound(local) ? &local->first : NULL;
}

void bindings_set_lease(struct bindings *bindings, mpls_label_t label,
			const struct psid_binding *binding)
{
	if (binding)
		*(const struct psid_binding **)label_table_add(&bindings->leases, label) = binding;
	else
		label_table_remove(&bindings->leases, label);
}

const struct psid_binding *bindings_first(const struct bindings *bindings, mpls_label_t label)
{
	const struct local_label *local = bindings_find(bindings, label);
	const struct psid_binding **lease;

	if (local && is_bound(local))
		return &local->first;
	lease = label_table_find(&bindings->leases, label);
	return lease ? *lease : NULL;
}

void bindings_contest(struct bindings *bindings, mpls_label_t label, uint64_t until_usec)
{
	*(uint64_t *)label_table_add(&bindings->contests, label) = until_usec;
}

bool bindings_are_contested(const struct bindings *bindings, mpls_label_t label, uint64_t now_usec)
{
	const uint64_t *until_usec = label_table_find(&bindings->contests, label);

	return until_usec && now_usec < *until_usec;
}

bool paths_may_share_label(const struct path_identity *a, const struct path_identity *b)
{
	enum path_field field = mismatch_find(b, a);

	return a->scope == SCOPE_SEGMENT_LIST && (field == FIELD_NONE || field > FIELD_ENDPOINT);
}

bool local_label_is_ambiguous(const struct local_label *local)
{
	for (const struct psid_binding *other = local->first.next; other; other = other->next)
		if (!paths_may_share_label(&local->first.path, &other->path))
			return true;
	return false;
}

struct local_label_status *local_label_status(struct local_label *local)
{
	return &local->status;
}

/* Finds a binding that names the received origin, or else one that accepts any origin. */
static const struct psid_binding *find_match(const struct bindings *bindings, mpls_label_t label,
					     const struct path_identity *received)
{
	struct psid_binding key = { .label = label, .path = *received };
	const struct psid_binding *binding;

	key.path.protocol_origin = protocol_origin_from_wire(received->protocol_origin);
	binding = binding_index_const_find(&bindings->by_path, &key);
	if (!binding) {
		key.path.protocol_origin = ORIGIN_ANY;
		binding = binding_index_const_find(&bindings->by_path, &key);
	}
	return binding && mismatch_find(received, &binding->path) == FIELD_NONE ? binding : NULL;
}

/* Finds the binding that agrees with a received identity in the most leading fields. */
static const struct psid_binding *find_nearest(const struct psid_binding *first,
					       const struct path_identity *received)
{
	const struct psid_binding *nearest = first, *other = first->next;

	for (int i = 1; other && i < NEAREST_SEARCH_MAX; i++, other = other->next)
		if (mismatch_find(received, &other->path) > mismatch_find(received, &nearest->path))
			nearest = other;
	return nearest;
}

const struct psid_binding *bindings_check(struct bindings *bindings, mpls_label_t label,
					  const struct path_identity *received,
					  const struct ipaddr *from, time_t now)
{
	struct local_label *local = bindings_find(bindings, label);
	const struct psid_binding *first = bindings_first(bindings, label), *binding;

	if (!local || !first || !local->status.usable)
		return NULL;
	if (mismatch_find(received, &first->path) == FIELD_NONE)
		return first;

	binding = first->next ? find_match(bindings, label, received) : NULL;
	if (!binding)
		mismatch_record(&local->last_mismatch, received,
				&find_nearest(first, received)->path, from, now);
	return binding;
}

const struct psid_binding *bindings_of_sender(const struct bindings *bindings,
					      const struct udp_packet *packet)
{
	const struct psid_binding *first =
		packet->labels.count ? bindings_first(bindings, label_at_depth(&packet->labels, 1))
				     : NULL;

	return first && ipaddr_is_same(&first->path.headend, &packet->source) ? first : NULL;
}

bool bindings_know_path(const struct bindings *bindings, const struct path_identity *received)
{
	return find_match(bindings, MPLS_LABEL_NONE, received);
}

bool local_label_last_mismatch(const struct local_label *local, struct mismatch_report *report)
{
	return mismatch_describe(&local->last_mismatch, report);
}

void local_label_forget_mismatch(struct local_label *local)
{
	local->last_mismatch.field = FIELD_NONE;
}
