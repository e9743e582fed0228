// SPDX-License-Identifier: GPL-2.0-or-later
/* The headend's paths, with their monitors, their protection and their measurements. */

#ifndef PSID_VIEW_PATH_VIEW_H
#define PSID_VIEW_PATH_VIEW_H

#include "pathd_psid/headend/announce.h"
#include "pathd_psid/view/measure_view.h"
#include "pathd_psid/view/redirect_view.h"

/* Why a monitored path is down. All of it is left out while the path is not. */
struct failure_view {
	const char *reason;
	bool has_return_code;
	uint8_t return_code;
	const char *cause;
	/* This is the destination of the probes that fail, unless no probe of any flow can be sent. */
	struct ipaddr failing_flow;
};

struct monitor_view {
	uint32_t interval_msec;
	uint8_t multiplier;
	bool has_size;
	uint16_t size;
	bool has_traffic_class;
	uint8_t traffic_class;
	bool has_discriminator;
	uint32_t discriminator;
	/* This is NULL, or what the method cannot tell. */
	const char *note;
	uint8_t silent_ways_back;
	struct failure_view failure;
	bool has_changed;
	time_t last_change;
	uint32_t changes;
	struct figures_view recent;
};

/* All the paths of a policy show the same. */
struct protection_view {
	uint16_t wait_seconds;
	bool fallback;
	bool duplicate;
	bool withdrawn;
	uint32_t moves;
	bool has_moved;
	time_t last_move;
};

struct path_view {
	struct target_view target;
	bool active;
	/* These two are of the whole policy. */
	uint32_t stale_routes;
	bool bgpd_needs_restart;
	struct condition_view condition;
	const char *monitor_state;
	bool drained;
	bool is_auto;
	bool has_return_labels, has_previous_labels;
	struct label_list return_labels, previous_labels;
	bool is_monitored;
	const char *method;
	struct monitor_view monitor;
	bool is_protected;
	bool may_be_withheld;
	bool withheld;
	struct protection_view protection;
	struct redirect_view redirect;
	struct measure_view measure;
	bool has_incidents;
	struct incident_totals incidents;
};
extern const struct view_field path_fields[];

/* All zeros let every path through. */
struct path_filter {
	bool has_color;
	uint32_t color;
	struct ipaddr endpoint;
	const char *policy_name;
	bool only_problems;
};

/* This looks only at the colour and the endpoint. */
bool path_filter_admits(const struct path_filter *filter, const struct policy_key *key);

struct paths_view {
	/* This is a darr. */
	struct path_view *paths;
};
extern const struct view_field paths_fields[];

struct paths_view view_paths(const struct view_sources *sources, const struct path_filter *filter);
void paths_view_free(struct paths_view *view);

/* The content of the notification "monitor-changed". */
struct monitor_change_view {
	struct path_key key;
	bool has_psid;
	mpls_label_t psid;
	const char *monitor_state;
	struct failure_view failure;
};
extern const struct view_field monitor_change_fields[];

struct monitor_change_view view_monitor_change(const struct path_key *key,
					       const struct monitor_change *change);

/* The content of the notification "traffic-moved". */
struct move_view {
	struct traffic_move move;
	const char *reason;
};
extern const struct view_field move_fields[];

#endif
