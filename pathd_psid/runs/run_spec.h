// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What a user asked to have probed, and how. The CLI and the RPCs name their arguments alike and
 * are both read here, so they refuse the same things in the same words.
 */

#ifndef PSID_RUNS_RUN_SPEC_H
#define PSID_RUNS_RUN_SPEC_H

#include "pathd_psid/lsp_ping/initiator/echo_probe.h"
#include "pathd_psid/router/path.h"

/* The most probes of one run, over all its paths and sizes. */
#define RUN_PROBES_MAX 100000

enum selector {
	SELECT_BY_KEY,
	SELECT_BY_NAME,
	SELECT_BY_BINDING_SID,
	SELECT_ALL,
	/* These need no policy. */
	SELECT_GIVEN_PSID,
	SELECT_PREFIX_SID,
	SELECT_NIL_FEC,
	SELECT_LDP_PREFIX,
	SELECT_BGP_PREFIX,
};

struct run_spec {
	enum selector selector;
	struct path_key key;
	bool has_preference;
	bool all_paths;
	/*
	 * This holds a longer name than pathd can, so that a name that is cut here matches no
	 * policy.
	 */
	char policy_name[SRTE_POLICY_NAME_MAX_LENGTH + 1];
	mpls_label_t binding_sid;
	/*
	 * For a selector that needs no policy, this is complete but for its source. A prefix
	 * has no labels yet unless the user gave them.
	 */
	struct echo_target target;
	/* With IPADDR_NONE, an address of this router's is chosen. */
	struct ipaddr source;
	struct echo_options options;
};

/* Named arguments, each already of the right type and range. */
struct arguments {
	/* Takes the YANG leaf's name. Returns NULL for one that was not given. */
	const char *(*get)(const void *context, const char *name);
	const void *context;
};

#define FAMILIES_DIFFER "the headend and the endpoint must be of one address family"

/* Returns NULL, or what is wrong and the fix. */
const char *run_spec_read(const struct arguments *arguments, enum echo_kind kind,
			  struct run_spec *spec);

/*
 * Reads "headend", "color" and so on, where "none" means not given. Returns NULL, or what is wrong.
 */
const char *path_identity_read(const struct arguments *arguments, struct path_identity *identity);

#endif
