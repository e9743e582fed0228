// SPDX-License-Identifier: GPL-2.0-or-later
/* What several views have in common. */

#include <zebra.h>

#include "pathd_psid/view/text.h"
#include "pathd_psid/view/view.h"

const char *json_key_of(const char *yang_name, char key[JSON_KEY_SIZE])
{
	size_t length = 0;

	for (const char *at = yang_name; *at && length < JSON_KEY_SIZE - 1; at++)
		key[length++] = *at == '-' && at[1] ? toupper((unsigned char)*++at) : *at;
	key[length] = '\0';
	return key;
}

struct json_object *view_add_object(struct json_object *json, const char *key)
{
	struct json_object *child = json_object_new_object();

	json_object_object_add(json, key, child);
	return child;
}

struct json_object *view_add_array(struct json_object *json, const char *key)
{
	struct json_object *child = json_object_new_array_ext(1);

	json_object_object_add(json, key, child);
	return child;
}

struct json_object *view_append_object(struct json_object *array)
{
	struct json_object *child = json_object_new_object();

	json_object_array_add(array, child);
	return child;
}

void view_add_time(struct json_object *json, const char *key, time_t time)
{
	char text[sizeof("2026-01-01T00:00:00Z")];
	struct tm utc;

	if (strftime(text, sizeof(text), "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&time, &utc)))
		json_object_string_add(json, key, text);
}

void view_add_name(struct json_object *json, const char *key, const char *users_text)
{
	char copy[RUN_ERROR_SIZE];

	json_object_string_add(json, key, printable(users_text, copy, sizeof(copy)));
}

void view_add_labels(struct json_object *json, const struct label_list *labels)
{
	struct json_object *array = view_add_array(json, "labels");

	for (size_t i = 0; i < labels->count; i++)
		json_object_array_add(array, json_object_new_int64(labels->labels[i]));
}

void view_add_identity(struct json_object *json, const struct path_identity *identity)
{
	struct ipaddr originator = path_identity_originator(identity);

	json_object_int_add(json, "color", identity->color);
	json_object_string_addf(json, "endpoint", "%pIA", &identity->endpoint);
	if (!IS_IPADDR_NONE(&identity->headend))
		json_object_string_addf(json, "headend", "%pIA", &identity->headend);
	json_object_string_add(json, "scope", path_scope_name(identity->scope));
	if (identity->scope == SCOPE_POLICY)
		return;

	json_object_int_add(json, "discriminator", identity->discriminator);
	json_object_int_add(json, "originatorAsn", identity->originator_asn);
	json_object_string_addf(json, "originatorAddress", "%pIA", &originator);
	json_object_string_add(json, "protocolOrigin",
			       protocol_origin_name(identity->protocol_origin));
	if (identity->scope == SCOPE_SEGMENT_LIST)
		json_object_int_add(json, "segmentListId", identity->segment_list_id);
}

/* Scripts may count on the key. */
static void add_number_or_null(struct json_object *json, const char *key, bool known,
			       uint32_t value)
{
	json_object_object_add(json, key, known ? json_object_new_int64(value) : NULL);
}

void view_add_path(struct json_object *json, const struct psid_path *path)
{
	view_add_identity(json, &path->identity);
	add_number_or_null(json, "preference", path->has_preference, path->key.preference);
	if (path->policy_name[0])
		view_add_name(json, "name", path->policy_name);
	add_number_or_null(json, "psid", path->psid != MPLS_LABEL_NONE, path->psid);
	json_object_int_add(json, "fecType", fec_type_of_path(&path->identity));
	view_add_labels(json, &path->labels);
	if (path->binding_sid != MPLS_LABEL_NONE)
		json_object_int_add(json, "bindingSid", path->binding_sid);
}

void view_add_figures(struct json_object *json, const struct tally *tally)
{
	struct json_object *times;
	struct rtt_summary rtt;

	json_object_int_add(json, "sent", tally->sent);
	json_object_int_add(json, "received", tally->received);
	json_object_int_add(json, "lossPercent", tally_loss_percent(tally));
	if (!tally_rtt(tally, &rtt))
		return;

	times = view_add_object(json, "rttUsec");
	json_object_int_add(times, "min", rtt.min);
	json_object_int_add(times, "avg", rtt.avg);
	json_object_int_add(times, "max", rtt.max);
	json_object_int_add(times, "mdev", rtt.mdev);
}

void view_add_failure(struct json_object *json, const struct monitor *monitor)
{
	if (monitor->health.state != HEALTH_DOWN)
		return;
	json_object_string_add(json, "reason", probe_outcome_name(monitor->cause.outcome));
	if (!IS_IPADDR_NONE(&monitor->cause.from))
		json_object_int_add(json, "returnCode", monitor->cause.return_code);
	if (monitor->cause.reason)
		json_object_string_add(json, "cause", monitor->cause.reason);
}
