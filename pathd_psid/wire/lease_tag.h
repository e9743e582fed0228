// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The value of the experimental TLV by which a headend asks its path's egress for a PSID, and the
 * egress answers. doc/auto-labels.rst has the format.
 */

#ifndef PSID_WIRE_LEASE_TAG_H
#define PSID_WIRE_LEASE_TAG_H

#include "pathd_psid/wire/fec.h"

enum lease_status {
	/* A request has this. In a reply's result, it means that the reply had no such TLV. */
	LEASE_NO_STATUS,
	LEASE_GRANTED,
	LEASE_ASK_AGAIN,
	LEASE_NOT_ENDPOINT,
	LEASE_NOT_HEADEND,
	LEASE_NO_BLOCK,
	LEASE_BLOCK_IS_FULL,
	LEASE_SHARE_IS_USED,

	/* These are never sent. The headend comes to them by itself. */
	LEASE_UNANSWERED,
	LEASE_UNSUPPORTED,
};

struct lease_terms {
	enum lease_status status;
	/* A request has the label that the headend holds, and a grant the one to use. Zero is none. */
	mpls_label_t label;
	/* A headend repeats the egress's cookie, to show that it receives what is sent to it. */
	uint32_t cookie;
	/* A grant lasts so long unless it is renewed. */
	uint32_t seconds;
};

struct lease_tag {
	struct lease_terms terms;
	/* Only a request has this, which is a candidate path. */
	struct path_identity path;
};

/* "path" is NULL for a reply. */
void lease_tag_write(struct writer *writer, const struct lease_terms *terms,
		     const struct path_identity *path);

/* Returns false if the value is malformed, or is that of another experiment. */
bool lease_tag_read(struct reader value, bool is_request, struct lease_tag *tag);

#endif
