// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/address.h"
#include "pathd_psid/base/clock.h"
#include "pathd_psid/base/label_table.h"
#include "pathd_psid/base/memory.h"
#include "pathd_psid/router/auto_block.h"

DEFINE_MTYPE_STATIC(PSID, AUTO_BLOCK, "PSID auto-block");
DEFINE_MTYPE_STATIC(PSID, LEASE_HOLDER, "PSID headend with leases");

/*
 * Each holder of a label asks at least once a second. So for this long after its first request, a
 * block that has just appeared serves only those, who may be back from before a reboot.
 */
#define CLAIMS_FIRST_USEC MSEC(1200)

/* A headend that is refused its label has taken it off its traffic within this time. */
#define CONTEST_USEC SECONDS(10)

/* One request has the kernel's counters of at most this many labels read. */
#define LABELS_TRIED_MAX 16

/* A headend gets no further label once it holds this many times the number that are free. */
#define SHARE_FACTOR 9

PREDECL_DLIST(label_queue);
PREDECL_HASH(leases_by_path);
PREDECL_HASH(holders);

struct holder {
	struct holders_item item;
	struct ipaddr headend;
	uint32_t hash;
	uint32_t leases;
};

/* A label that is offered, or leased, or both. */
struct auto_label {
	struct psid_binding binding;
	bool is_offered;
	/* This is NULL unless the label is leased. */
	struct holder *holder;
	/* A lease was last renewed at this time. A free label is not handed out before it. */
	uint64_t usec;
	struct label_queue_item in_queue;
	struct leases_by_path_item by_path;
	uint32_t hash;
};

struct auto_block {
	struct bindings *bindings;
	struct auto_block_environment environment;
	/* These keep a sender from choosing hashes that collide, and from computing a cookie. */
	uint32_t seed, secret[4];

	/* Each slot is a struct auto_label. */
	struct label_table labels;
	size_t offered;
	/* The label that has been free for longest is first, and so is the lease that ends first. */
	struct label_queue_head free, leased;
	struct leases_by_path_head by_path;
	struct holders_head holders;
	/* This is zero until the first request for a block that has just appeared. */
	uint64_t claims_first_until_usec;
};

static int compare_paths(const struct auto_label *a, const struct auto_label *b)
{
	return !path_identity_equal(&a->binding.path, &b->binding.path);
}

static uint32_t hash_of_path(const struct auto_label *label)
{
	return label->hash;
}

static int compare_holders(const struct holder *a, const struct holder *b)
{
	return !ipaddr_is_same(&a->headend, &b->headend);
}

static uint32_t hash_of_holder(const struct holder *holder)
{
	return holder->hash;
}

DECLARE_DLIST(label_queue, struct auto_label, in_queue);
DECLARE_HASH(leases_by_path, struct auto_label, by_path, compare_paths, hash_of_path);
DECLARE_HASH(holders, struct holder, item, compare_holders, hash_of_holder);

static struct auto_label *find_lease(struct auto_block *block, const struct path_identity *path)
{
	struct auto_label key = { .binding.path = *path, .hash = binding_hash(path, block->seed) };

	return leases_by_path_find(&block->by_path, &key);
}

static struct holder holder_key(const struct auto_block *block, const struct ipaddr *headend)
{
	return (struct holder){ .headend = *headend, .hash = address_hash(headend, block->seed) };
}

static void publish(const struct auto_block *block, const struct auto_label *label)
{
	bindings_set_lease(block->bindings, label->binding.label,
			   label->is_offered && label->holder ? &label->binding : NULL);
}

static void start_lease(struct auto_block *block, struct auto_label *label,
			const struct path_identity *path)
{
	struct holder key = holder_key(block, &path->headend);

	label->holder = holders_find(&block->holders, &key);
	if (!label->holder) {
		label->holder = XMALLOC(MTYPE_LEASE_HOLDER, sizeof(key));
		*label->holder = key;
		holders_add(&block->holders, label->holder);
	}
	label->holder->leases++;
	label->binding.path = *path;
	label->binding.reverse_color = path->color;
	label->hash = binding_hash(path, block->seed);
	leases_by_path_add(&block->by_path, label);
	label_queue_del(&block->free, label);
	label_queue_add_tail(&block->leased, label);
	publish(block, label);
	local_label_forget_mismatch(bindings_find(block->bindings, label->binding.label));
	block->environment.start_epoch(label->binding.label);
}

static void end_lease(struct auto_block *block, struct auto_label *label)
{
	if (!--label->holder->leases) {
		holders_del(&block->holders, label->holder);
		XFREE(MTYPE_LEASE_HOLDER, label->holder);
	}
	label->holder = NULL;
	label->usec = 0;
	leases_by_path_del(&block->by_path, label);
	label_queue_del(&block->leased, label);
	if (!label->is_offered) {
		label_table_remove(&block->labels, label->binding.label);
		return;
	}
	publish(block, label);
	block->environment.take_counts(label->binding.label);
	label_queue_add_tail(&block->free, label);
}

void auto_block_contest(struct auto_block *block, mpls_label_t label, uint64_t now_usec)
{
	if (!bindings_first(block->bindings, label))
		return;
	bindings_contest(block->bindings, label, now_usec + CONTEST_USEC);
	block->environment.start_epoch(label);
}

bool auto_block_offer(struct auto_block *block, mpls_label_t number, bool is_offered,
		      uint64_t now_usec)
{
	struct auto_label *label = is_offered ? label_table_add(&block->labels, number)
					      : label_table_find(&block->labels, number);

	if (!label || label->is_offered == is_offered)
		return label && label->holder;
	label->binding.label = number;
	label->is_offered = is_offered;
	block->offered += is_offered ? 1 : -1;
	if (!block->offered)
		block->claims_first_until_usec = 0;

	if (label->holder) {
		publish(block, label);
		/* While the label was not offered, nothing noticed if another path used it. */
		if (is_offered)
			block->environment.start_epoch(number);
		else
			auto_block_contest(block, number, now_usec);
		return true;
	}
	if (is_offered) {
		label_queue_add_tail(&block->free, label);
	} else {
		label_queue_del(&block->free, label);
		label_table_remove(&block->labels, number);
	}
	return false;
}

static uint32_t lease_seconds(const struct auto_block *block)
{
	return MAX(block->environment.hold_seconds(), LEASE_SECONDS_MIN);
}

void auto_block_expire(struct auto_block *block, uint64_t now_usec)
{
	struct auto_label *label;

	while ((label = label_queue_first(&block->leased)) &&
	       label->usec + SECONDS(lease_seconds(block)) <= now_usec)
		end_lease(block, label);
}

static uint32_t cookie_for(const struct auto_block *block, const struct ipaddr *headend)
{
	uint32_t hash = address_hash(headend, block->secret[0]);

	return jhash_3words(block->secret[1], block->secret[2], hash, block->secret[3]) ?: 1;
}

static bool has_used_its_share(struct auto_block *block, const struct ipaddr *headend)
{
	struct holder key = holder_key(block, headend);
	const struct holder *holder = holders_find(&block->holders, &key);
	size_t free = label_queue_count(&block->free);

	return holder && (holder->leases >= SHARE_FACTOR * free ||
			  (free == 1 && holder->leases + 1 >= block->offered));
}

/*
 * Packets under a free label show that somebody still uses it, such as a headend that an earlier
 * pathd gave it to. Such a label is left alone for as long as that headend may keep it on its traffic.
 */
static enum lease_status find_free(struct auto_block *block, uint64_t now_usec,
				   struct auto_label **found)
{
	if (now_usec < block->claims_first_until_usec)
		return LEASE_ASK_AGAIN;
	for (int tried = 0; tried < LABELS_TRIED_MAX; tried++) {
		struct auto_label *label = label_queue_first(&block->free);

		if (!label || label->usec > now_usec)
			return LEASE_BLOCK_IS_FULL;
		if (!block->environment.take_counts(label->binding.label)) {
			*found = label;
			return LEASE_GRANTED;
		}
		label->usec = now_usec + SECONDS(LEASE_SILENCE_SECONDS);
		label_queue_del(&block->free, label);
		label_queue_add_tail(&block->free, label);
	}
	return LEASE_ASK_AGAIN;
}

/* The label that the headend holds comes first, because its traffic has that already. */
static enum lease_status choose(struct auto_block *block, const struct lease_tag *request,
				uint64_t now_usec, struct auto_label **chosen)
{
	struct auto_label *held = label_table_find(&block->labels, request->terms.label);
	struct auto_label *leased = find_lease(block, &request->path);
	enum lease_status status = LEASE_GRANTED;

	*chosen = held && !held->holder ? held : leased && leased->is_offered ? leased : NULL;
	if (*chosen != held || !held)
		auto_block_contest(block, request->terms.label, now_usec);
	if (!block->offered)
		return LEASE_NO_BLOCK;
	if (leased && *chosen == leased)
		return LEASE_GRANTED;

	if (leased)
		end_lease(block, leased);
	if (!label_queue_count(&block->free))
		return LEASE_BLOCK_IS_FULL;
	if (has_used_its_share(block, &request->path.headend))
		return LEASE_SHARE_IS_USED;
	if (!*chosen)
		status = find_free(block, now_usec, chosen);
	if (status == LEASE_GRANTED)
		start_lease(block, *chosen, &request->path);
	return status;
}

struct lease_terms auto_block_answer(struct auto_block *block, const struct lease_tag *request,
				     uint64_t now_usec)
{
	struct auto_label *label = label_table_find(&block->labels, request->terms.label);
	struct lease_terms terms = { LEASE_GRANTED,
				     .cookie = cookie_for(block, &request->path.headend) };

	if (block->offered && !block->claims_first_until_usec)
		block->claims_first_until_usec = now_usec + CLAIMS_FIRST_USEC;
	if (request->terms.cookie != terms.cookie)
		terms.status = block->offered ? LEASE_ASK_AGAIN : LEASE_NO_BLOCK;
	else if (!label || !label->holder || !label->is_offered ||
		 !path_identity_equal(&label->binding.path, &request->path))
		terms.status = choose(block, request, now_usec, &label);
	if (terms.status != LEASE_GRANTED)
		return terms;

	label->usec = now_usec;
	label_queue_del(&block->leased, label);
	label_queue_add_tail(&block->leased, label);
	terms.label = label->binding.label;
	terms.seconds = lease_seconds(block);
	return terms;
}

struct auto_block_usage auto_block_usage(const struct auto_block *block)
{
	size_t free = label_queue_count(&block->free);

	return (struct auto_block_usage){ block->offered - free, free };
}

struct auto_block *auto_block_new(struct bindings *bindings,
				  const struct auto_block_environment *environment)
{
	struct auto_block *block = XCALLOC(MTYPE_AUTO_BLOCK, sizeof(*block));

	block->bindings = bindings;
	block->environment = *environment;
	block->seed = environment->random_number();
	for (size_t i = 0; i < array_size(block->secret); i++)
		block->secret[i] = environment->random_number();
	block->labels.slot_size = sizeof(struct auto_label);
	label_queue_init(&block->free);
	label_queue_init(&block->leased);
	leases_by_path_init(&block->by_path);
	holders_init(&block->holders);
	return block;
}

void auto_block_free(struct auto_block **block)
{
	struct auto_label *label;
	mpls_label_t number;

	for_each_label (&(*block)->labels, number)
		auto_block_offer(*block, number, false, 0);
	frr_each_safe (label_queue, &(*block)->leased, label)
		end_lease(*block, label);
	label_queue_fini(&(*block)->free);
	label_queue_fini(&(*block)->leased);
	leases_by_path_fini(&(*block)->by_path);
	holders_fini(&(*block)->holders);
	XFREE(MTYPE_AUTO_BLOCK, *block);
}
