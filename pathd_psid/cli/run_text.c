// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/cli/branch_text.h"
#include "pathd_psid/cli/codes.h"
#include "pathd_psid/cli/result_text.h"
#include "pathd_psid/cli/run_text.h"
#include "pathd_psid/cli/words.h"

#define MARKS_IN_A_LINE 70

#define REPLACE_DO_NOT_ADD \
	"If the label is bound to another policy or scope there, remove that line first, or take a new label.\n"

void write_heading(struct output_stream *out, const struct run_view *run,
		   const struct run_path_view *path)
{
	const struct target_view *target = &path->target;
	const struct identity_view *identity = &target->identity;
	char labels[LABEL_LIST_TEXT_SIZE];

	if (target->has_psid)
		stream_printf(out, "PSID %u of policy color %u endpoint %pIA", target->psid,
			      identity->color, &identity->endpoint);
	else if (target->has_identity)
		stream_printf(out, "Policy color %u endpoint %pIA", identity->color,
			      &identity->endpoint);
	else
		stream_printf(out, "%s", path->fec_text);

	if (target->has_preference &&
	    (!path->active || identity->names_candidate || darr_len(run->paths) > 1))
		stream_printf(out, ", %s path %u", path->active ? "active" : "standby",
			      target->preference);
	if (target->labels.count)
		stream_printf(out, ", labels %s", label_list_format(&target->labels, labels));
	if (!IS_IPADDR_NONE(&path->next_hop))
		stream_printf(out, ", next hop %pIA", &path->next_hop);
	stream_printf(out, "\n");
}

static void write_downstreams(struct output_stream *out, const struct result_view *hop)
{
	char labels[LABEL_LIST_TEXT_SIZE];
	const struct downstream *next;

	darr_foreach_p (hop->downstreams, next)
		stream_printf(out, "    to %pIA, labels %s, MTU %u\n", &next->address,
			      label_list_format(&next->labels, labels), next->mtu);
}

void write_result(struct output_stream *out, const struct run_view *run,
		  const struct run_path_view *path, const struct result_view *result)
{
	if (darr_len(run->paths) > 1)
		stream_printf(out, "path %u ", path->target.preference);
	stream_printf(out, "%s %u", path->is_trace ? "hop" : "seq", result->sequence);
	if (run->is_sweep)
		stream_printf(out, " size %u", result->size);

	write_outcome(out, path, result);
	stream_printf(out, "\n");

	write_downstreams(out, result);
}

void write_mark(struct output_stream *out, const struct result_view *result, size_t index)
{
	stream_printf(out, "%s%c", index && index % MARKS_IN_A_LINE == 0 ? "\n" : "",
		      result_mark(result));
}

static void write_figures(struct output_stream *out, const struct run_view *run,
			  const struct run_path_view *path)
{
	char rtt[RTT_TEXT_SIZE];

	stream_printf(out, "%u sent, %u replies, %u confirmed, %u%% loss", path->figures.sent,
		      path->figures.received, path->by_outcome[OUTCOME_SUCCESS],
		      path->figures.loss_percent);
	if (path->by_outcome[OUTCOME_NOT_SENT])
		stream_printf(out, ", %u not sent", path->by_outcome[OUTCOME_NOT_SENT]);
	if (path->by_outcome[OUTCOME_BAD_REVERSE_PATH])
		stream_printf(out, ", %u by a bad reverse path",
			      path->by_outcome[OUTCOME_BAD_REVERSE_PATH]);
	if (path->stray.late)
		stream_printf(out, ", %" PRIu64 " late", path->stray.late);
	if (path->stray.repeated)
		stream_printf(out, ", %" PRIu64 " repeated", path->stray.repeated);
	stream_printf(out, "%s\n", rtt_text(&path->figures, rtt));

	if (run->is_sweep && path->largest_size)
		stream_printf(out, "The largest IP packet that was confirmed had %u bytes.\n",
			      path->largest_size);
	else if (!run->is_sweep && run->size % 4 && path->figures.sent)
		stream_printf(
			out,
			"Each probe had %u bytes, since a request is padded to a multiple of 4.\n",
			path->results[0].size);
}

/* A trace cannot tell a hop that no probe reaches from one whose replies do not get home. */
#define PROBE_OR_REPLY_IS_LOST \
	"Either the replies are lost on their way back, or the probe is lost on label %u.\n"

static void write_trace_end(struct output_stream *out, const struct run_view *run,
			    const struct run_path_view *path)
{
	const struct result_view *last = NULL;
	size_t answered = darr_len(path->results);

	while (answered && !path->results[answered - 1].has_reply)
		answered--;
	if (answered)
		last = &path->results[answered - 1];

	if (last && path->ok) {
		stream_printf(out, "The path reaches its egress, %pIA, at hop %u.\n", &last->from,
			      last->sequence);
	} else if (last && last->outcome != OUTCOME_SUCCESS) {
		stream_printf(out, "The path fails at hop %u, %pIA, on label %u.\n", last->sequence,
			      &last->from, last->label);
	} else if (answered == darr_len(path->results) || run->stopped ||
		   path->results[answered].outcome == OUTCOME_NOT_SENT) {
		stream_printf(out, "The trace ended before the egress.\n");
	} else if (last) {
		stream_printf(out, "Nothing answers after hop %u, %pIA.\n" PROBE_OR_REPLY_IS_LOST,
			      last->sequence, &last->from, path->results[answered].label);
	} else {
		stream_printf(out, "Nothing answers after this router.\n" PROBE_OR_REPLY_IS_LOST,
			      path->results[0].label);
	}
}

/* Returns the result that says most about why a path failed, or NULL if the path has no results. */
static const struct result_view *worst_result(const struct run_path_view *path)
{
	static const uint8_t weight[] = {
		[OUTCOME_SUCCESS] = 0,		[OUTCOME_TIMEOUT] = 1, [OUTCOME_NOT_SENT] = 2,
		[OUTCOME_BAD_REVERSE_PATH] = 3, [OUTCOME_ERROR] = 4,
	};
	const struct result_view *worst = NULL;

	for (size_t i = 0; i < darr_len(path->results); i++)
		if (!worst || weight[path->results[i].outcome] > weight[worst->outcome])
			worst = &path->results[i];
	return worst;
}

static void write_advice(struct output_stream *out, const struct run_path_view *path)
{
	const struct result_view *worst = worst_result(path);
	const char *advice = NULL;

	if (!worst || path->ok)
		return;

	if (worst->outcome == OUTCOME_ERROR)
		advice = code_advice(worst->return_code, result_fec(path, worst));
	else if (worst->outcome == OUTCOME_BAD_REVERSE_PATH)
		advice =
			"The egress needs a policy back to this router, and this router needs the lines of the\n"
			"egress's \"show sr-te path-segment egress-config\".";
	else if (worst->reason)
		advice = path->error ? NULL : worst->reason;
	else if (worst->outcome == OUTCOME_TIMEOUT && !path->is_trace && !path->has_branches)
		advice =
			"No reply came. \"traceroute mpls\" finds the hop where the path breaks; if none does,\n"
			"\"show sr-te lsp-ping\" at the egress counts why it did not answer.";

	if (advice)
		stream_printf(out, "%s\n", advice);
	if (path->egress_config[0])
		stream_printf(out, REPLACE_DO_NOT_ADD "The egress needs this line:\n  %s\n",
			      path->egress_config);
}

/* Returns the first reply whose return path was to be checked and could not be, or NULL. */
static const struct result_view *first_unchecked_return(const struct run_path_view *path)
{
	const struct result_view *result;

	darr_foreach_p (path->results, result)
		if (result->reverse == REVERSE_NOT_CHECKED)
			return result;
	return NULL;
}

void write_summary(struct output_stream *out, const struct run_view *run,
		   const struct run_path_view *path)
{
	const struct result_view *unchecked = first_unchecked_return(path);

	if (path->has_branches)
		write_branches(out, path);
	else if (path->is_trace)
		write_trace_end(out, run, path);
	if (path->is_ping && (darr_len(path->results) || !path->error))
		write_figures(out, run, path);

	if (unchecked)
		stream_printf(out, "The return path was not checked: %s\n", unchecked->reason);
	for (size_t i = 0; i < darr_len(path->warnings); i++)
		stream_printf(out, "Warning: %s\n", path->warnings[i]);
	write_advice(out, path);
	if (path->error)
		stream_printf(out, "%% %s\n", path->error);
}

static void write_ok(struct output_stream *out, const struct run_path_view *path)
{
	stream_printf(out, "ok");
	if (path->figures.loss_percent)
		stream_printf(out, ", %u%% loss", path->figures.loss_percent);
	if (first_unchecked_return(path))
		stream_printf(out, ", return path not checked");
	for (size_t i = 0; i < darr_len(path->warnings); i++)
		stream_printf(out, ", but %s", path->warnings[i]);
}

static void write_verdict(struct output_stream *out, const struct run_path_view *path)
{
	const struct result_view *worst = worst_result(path);

	if (path->ok)
		write_ok(out, path);
	else if (path->error)
		stream_printf(out, "FAILED: %s", path->error);
	else if (!worst)
		stream_printf(out, "FAILED: stopped before a reply");
	else if (worst->outcome == OUTCOME_ERROR)
		stream_printf(out, "FAILED: %s (code %u from %pIA)",
			      code_meaning(worst->return_code, path->target.fec_type),
			      worst->return_code, &worst->from);
	else
		stream_printf(out, "FAILED: %s%s%s", worst->outcome_name, worst->reason ? ": " : "",
			      worst->reason ?: "");
}

static void write_row(struct output_stream *out, const struct run_path_view *path,
		      int endpoint_width)
{
	const struct target_view *target = &path->target;
	char preference[NUMBER_TEXT_SIZE], label[NUMBER_TEXT_SIZE], average[16] = "-";

	if (path->figures.has_rtt)
		snprintf(average, sizeof(average), "%.2f", usec_to_msec(path->figures.rtt.avg));

	stream_printf(out, "%-*pIA  %10u  %10s  %7s  %5u  %9u  %7s  ", endpoint_width,
		      &target->identity.endpoint, target->identity.color,
		      number_or_dash(target->has_preference, target->preference, preference),
		      number_or_dash(target->has_psid, target->psid, label), path->figures.sent,
		      path->by_outcome[OUTCOME_SUCCESS], average);
	write_verdict(out, path);
	stream_printf(out, "\n");
}

static void write_egress_lines(struct output_stream *out, const struct run_view *run)
{
	const char *caution = REPLACE_DO_NOT_ADD;
	const struct run_path_view *path;

	darr_foreach_p (run->paths, path) {
		if (path->egress_config[0]) {
			stream_printf(out, "%sThe egress needs: %s\n", caution,
				      path->egress_config);
			caution = "";
		}
	}
}

/* The paths are in the order of their endpoints, so each endpoint is formatted only once. */
static int endpoint_column_width(const struct run_view *run)
{
	const struct ipaddr *previous = NULL;
	const struct run_path_view *path;
	int width = strlen("Endpoint");
	char text[INET6_ADDRSTRLEN];

	darr_foreach_p (run->paths, path) {
		const struct ipaddr *endpoint = &path->target.identity.endpoint;

		if (!previous || ipaddr_cmp(previous, endpoint))
			width = MAX(width, snprintfrr(text, sizeof(text), "%pIA", endpoint));
		previous = endpoint;
	}
	return width;
}

void write_table(struct output_stream *out, const struct run_view *run)
{
	int width = endpoint_column_width(run);
	const struct run_path_view *path;
	unsigned int failed = 0;

	darr_foreach_p (run->paths, path)
		failed += !path->ok;

	stream_printf(out, "%-*s  %10s  %10s  %7s  %5s  %9s  %7s  %s\n", width, "Endpoint", "Color",
		      "Preference", "PSID", "Sent", "Confirmed", "RTT ms", "Result");
	for (int ok = 0; ok <= 1; ok++)
		darr_foreach_p (run->paths, path)
			if (path->ok == ok)
				write_row(out, path, width);

	stream_printf(out, "%u paths, %u ok, %u failed", darr_len(run->paths),
		      darr_len(run->paths) - failed, failed);
	if (run->skipped)
		stream_printf(out, "; %u policies without a PSID were left out", run->skipped);
	stream_printf(out, "\n");
	write_egress_lines(out, run);
}
