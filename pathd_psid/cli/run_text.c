// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/cli/codes.h"
#include "pathd_psid/cli/run_text.h"
#include "pathd_psid/view/text.h"
#include "pathd_psid/view/view.h"

#define MARKS_IN_A_LINE 70

#define REPLACE_DO_NOT_ADD \
	"If the label is bound to another policy or scope there, remove that line first, or take a new label.\n"

static double msec(uint32_t usec)
{
	return (double)usec / USEC_PER_MSEC;
}

static bool is_trace(const struct run_path *path)
{
	return path->run->spec.options.kind == ECHO_TRACE;
}

static bool has_reply(const struct echo_result *result)
{
	return !IS_IPADDR_NONE(&result->from);
}

void write_heading(struct output_stream *out, const struct run_path *path)
{
	const struct psid_path *of = &path->path;
	const struct fec *fec = &path->target.fec;
	char labels[LABEL_LIST_TEXT_SIZE];

	if (of->psid != MPLS_LABEL_NONE)
		stream_printf(out, "PSID %u of policy color %u endpoint %pIA", of->psid,
			      of->key.policy.color, &of->key.policy.endpoint);
	else if (fec->type == FEC_NIL)
		stream_printf(out, "Nil FEC");
	else
		stream_printf(out, "Prefix SID of %pFX", &fec->prefix.prefix);

	if (of->has_preference &&
	    (!of->active || of->identity.scope != SCOPE_POLICY || darr_len(path->run->paths) > 1))
		stream_printf(out, ", %s path %u", of->active ? "active" : "standby",
			      of->key.preference);
	if (of->labels.count)
		stream_printf(out, ", labels %s", label_list_format(&of->labels, labels));
	stream_printf(out, "\n");
}

static void write_downstreams(struct output_stream *out, const struct hop *hop)
{
	char labels[LABEL_LIST_TEXT_SIZE];

	for (size_t i = 0; i < hop->downstream_count; i++) {
		const struct downstream *next = &hop->downstream[i];

		stream_printf(out, "    to %pIA, labels %s, MTU %u\n", &next->address,
			      label_list_format(&next->labels, labels), next->mtu);
	}
}

void write_result(struct output_stream *out, const struct run_path *path,
		  const struct echo_result *result)
{
	const struct echo_options *options = &path->run->spec.options;

	if (darr_len(path->run->paths) > 1)
		stream_printf(out, "path %u ", path->path.key.preference);
	stream_printf(out, "%s %u", is_trace(path) ? "hop" : "seq", result->sequence);
	if (options->size_min != options->size_max)
		stream_printf(out, " size %u", result->size);

	if (result->outcome == OUTCOME_BAD_REVERSE_PATH)
		stream_printf(out, " from %pIA: reply dropped, bad reverse path", &result->from);
	else if (has_reply(result))
		stream_printf(out, " from %pIA: %s (code %u), %.2f ms", &result->from,
			      code_meaning(result->return_code, path->target.fec.type),
			      result->return_code, msec(result->rtt_usec));
	else
		stream_printf(out, ": %s",
			      result->outcome == OUTCOME_NOT_SENT ? "not sent" : "no reply");

	if (result->reverse == REVERSE_VERIFIED)
		stream_printf(out, ", return path verified");
	else if (result->reverse == REVERSE_NOT_CHECKED)
		stream_printf(out, ", return path not checked");
	else if (result->reason)
		stream_printf(out, ": %s", result->reason);
	stream_printf(out, "\n");

	if (result->hop)
		write_downstreams(out, result->hop);
}

void write_mark(struct output_stream *out, const struct run_path *path, size_t index)
{
	stream_printf(out, "%s%c", index && index % MARKS_IN_A_LINE == 0 ? "\n" : "",
		      result_mark(&path->results[index]));
}

static void write_figures(struct output_stream *out, const struct run_path *path)
{
	const struct echo_options *options = &path->run->spec.options;
	const struct tally *tally = &path->tally;
	struct rtt_summary rtt;

	stream_printf(out, "%u sent, %u replies, %u confirmed, %u%% loss", tally->sent,
		      tally->received, tally->by_outcome[OUTCOME_SUCCESS],
		      tally_loss_percent(&path->tally));
	if (tally->by_outcome[OUTCOME_NOT_SENT])
		stream_printf(out, ", %u not sent", tally->by_outcome[OUTCOME_NOT_SENT]);
	if (tally->by_outcome[OUTCOME_BAD_REVERSE_PATH])
		stream_printf(out, ", %u by a bad reverse path",
			      tally->by_outcome[OUTCOME_BAD_REVERSE_PATH]);
	if (path->stray.late)
		stream_printf(out, ", %" PRIu64 " late", path->stray.late);
	if (path->stray.repeated)
		stream_printf(out, ", %" PRIu64 " repeated", path->stray.repeated);
	if (tally_rtt(tally, &rtt))
		stream_printf(out, ", rtt min/avg/max/mdev %.2f/%.2f/%.2f/%.2f ms", msec(rtt.min),
			      msec(rtt.avg), msec(rtt.max), msec(rtt.mdev));
	stream_printf(out, "\n");

	if (options->size_min != options->size_max && path->largest_size)
		stream_printf(out, "The largest IP packet that was confirmed had %u bytes.\n",
			      path->largest_size);
}

static void write_trace_end(struct output_stream *out, const struct run_path *path)
{
	const struct echo_result *last = NULL;
	size_t answered = path->result_count;

	while (answered && !has_reply(&path->results[answered - 1]))
		answered--;
	if (answered)
		last = &path->results[answered - 1];

	if (last && run_path_is_ok(path)) {
		stream_printf(out, "The path reaches its egress, %pIA, at hop %u.\n", &last->from,
			      last->sequence);
	} else if (last && last->outcome != OUTCOME_SUCCESS) {
		stream_printf(out, "The path fails at hop %u, %pIA, on label %u.\n", last->sequence,
			      &last->from, last->hop->label);
	} else if (answered == path->result_count || path->run->stopped ||
		   path->results[answered].outcome == OUTCOME_NOT_SENT) {
		stream_printf(out, "The trace ended before the egress.\n");
	} else if (last) {
		stream_printf(
			out, "Nothing answers after hop %u, %pIA: the probe is lost on label %u.\n",
			last->sequence, &last->from, path->results[answered].hop->label);
	} else {
		stream_printf(out,
			      "Nothing answers after this router: the probe is lost on label %u.\n",
			      path->results[0].hop->label);
	}
}

/* The result that says most about a path that failed; NULL if it has none. */
static const struct echo_result *worst_result(const struct run_path *path)
{
	static const uint8_t weight[] = {
		[OUTCOME_SUCCESS] = 0,		[OUTCOME_TIMEOUT] = 1, [OUTCOME_NOT_SENT] = 2,
		[OUTCOME_BAD_REVERSE_PATH] = 3, [OUTCOME_ERROR] = 4,
	};
	const struct echo_result *worst = NULL;

	for (size_t i = 0; i < path->result_count; i++)
		if (!worst || weight[path->results[i].outcome] > weight[worst->outcome])
			worst = &path->results[i];
	return worst;
}

static void write_advice(struct output_stream *out, const struct run_path *path)
{
	const struct echo_result *worst = worst_result(path);
	const char *advice = NULL;
	char line[BINDING_LINE_SIZE];

	if (!worst || run_path_is_ok(path))
		return;

	if (worst->outcome == OUTCOME_ERROR)
		advice = code_advice(worst->return_code, path->target.fec.type);
	else if (worst->outcome == OUTCOME_BAD_REVERSE_PATH)
		advice =
			"This router needs the lines of the egress's \"show sr-te path-segment egress-config\".";
	else if (worst->reason)
		advice = path->error ? NULL : worst->reason;
	else if (worst->outcome == OUTCOME_TIMEOUT && !is_trace(path))
		advice =
			"No reply came. \"traceroute mpls\" finds the hop where the path breaks; if none does,\n"
			"\"show sr-te lsp-ping\" at the egress counts why it did not answer.";

	if (advice)
		stream_printf(out, "%s\n", advice);
	if (run_path_egress_line(path, line))
		stream_printf(out, REPLACE_DO_NOT_ADD "The egress needs this line:\n  %s\n", line);
}

static void write_unchecked_return(struct output_stream *out, const struct run_path *path)
{
	for (size_t i = 0; i < path->result_count; i++) {
		if (path->results[i].reverse == REVERSE_NOT_CHECKED) {
			stream_printf(out, "The return path was not checked: %s\n",
				      path->results[i].reason);
			return;
		}
	}
}

void write_summary(struct output_stream *out, const struct run_path *path)
{
	if (is_trace(path))
		write_trace_end(out, path);
	else if (path->result_count || !path->error)
		write_figures(out, path);

	write_unchecked_return(out, path);
	write_advice(out, path);
	if (path->error)
		stream_printf(out, "%% %s\n", path->error);
}

static void write_ok(struct output_stream *out, const struct run_path *path)
{
	stream_printf(out, "ok");
	if (tally_loss_percent(&path->tally))
		stream_printf(out, ", %u%% loss", tally_loss_percent(&path->tally));
	if (path->reverse_unchecked)
		stream_printf(out, ", return path not checked");
}

static void write_verdict(struct output_stream *out, const struct run_path *path)
{
	const struct echo_result *worst = worst_result(path);

	if (run_path_is_ok(path))
		write_ok(out, path);
	else if (path->error)
		stream_printf(out, "FAILED: %s", path->error);
	else if (!worst)
		stream_printf(out, "FAILED: stopped before a reply");
	else if (worst->outcome == OUTCOME_ERROR)
		stream_printf(out, "FAILED: %s (code %u from %pIA)",
			      code_meaning(worst->return_code, path->target.fec.type),
			      worst->return_code, &worst->from);
	else
		stream_printf(out, "FAILED: %s%s%s", probe_outcome_name(worst->outcome),
			      worst->reason ? ": " : "", worst->reason ?: "");
}

static void write_row(struct output_stream *out, const struct run_path *path, int endpoint_width)
{
	const struct psid_path *of = &path->path;
	char preference[16] = "-", label[16] = "-", average[16] = "-";
	struct rtt_summary rtt;

	if (of->has_preference)
		snprintf(preference, sizeof(preference), "%u", of->key.preference);
	if (of->psid != MPLS_LABEL_NONE)
		snprintf(label, sizeof(label), "%u", of->psid);
	if (tally_rtt(&path->tally, &rtt))
		snprintf(average, sizeof(average), "%.2f", msec(rtt.avg));

	stream_printf(out, "%-*pIA  %10u  %10s  %7s  %5u  %9u  %7s  ", endpoint_width,
		      &of->key.policy.endpoint, of->key.policy.color, preference, label,
		      path->tally.sent, path->tally.by_outcome[OUTCOME_SUCCESS], average);
	write_verdict(out, path);
	stream_printf(out, "\n");
}

static void write_egress_lines(struct output_stream *out, const struct run *run)
{
	const char *caution = REPLACE_DO_NOT_ADD;
	const struct run_path *path;
	char line[BINDING_LINE_SIZE];

	darr_foreach_p (run->paths, path) {
		if (run_path_egress_line(path, line)) {
			stream_printf(out, "%sThe egress needs: %s\n", caution, line);
			caution = "";
		}
	}
}

void write_table(struct output_stream *out, const struct run *run)
{
	int width = strlen("Endpoint");
	const struct run_path *path;
	char endpoint[INET6_ADDRSTRLEN];
	unsigned int failed = 0;

	darr_foreach_p (run->paths, path) {
		width = MAX(width, snprintfrr(endpoint, sizeof(endpoint), "%pIA",
					      &path->path.key.policy.endpoint));
		failed += !run_path_is_ok(path);
	}

	stream_printf(out, "%-*s  %10s  %10s  %7s  %5s  %9s  %7s  %s\n", width, "Endpoint", "Color",
		      "Preference", "PSID", "Sent", "Confirmed", "RTT ms", "Result");
	for (int ok = 0; ok <= 1; ok++)
		darr_foreach_p (run->paths, path)
			if (run_path_is_ok(path) == ok)
				write_row(out, path, width);

	stream_printf(out, "%u paths, %u ok, %u failed", darr_len(run->paths),
		      darr_len(run->paths) - failed, failed);
	if (run->skipped)
		stream_printf(out, "; %zu policies without a PSID were left out", run->skipped);
	stream_printf(out, "\n");
	write_egress_lines(out, run);
}
