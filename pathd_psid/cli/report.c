// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/memory.h"
#include "pathd_psid/cli/cli.h"
#include "pathd_psid/cli/report.h"
#include "pathd_psid/cli/run_text.h"
#include "pathd_psid/view/text.h"
#include "pathd_psid/view/view.h"

DEFINE_MTYPE_STATIC(PSID, REPORT, "LSP ping report");

/* A line of progress for each of this many steps. */
#define PROGRESS_STEPS 100

struct report {
	struct run *run;
	enum report_style style;
	struct output_stream *out;
	uint64_t settled;
};

static bool ends_in_table(const struct report *report)
{
	return report->run->spec.selector == SELECT_ALL;
}

/* The marks of several paths would mix, so theirs wait for the summary. */
static bool streams_marks(const struct report *report)
{
	return report->style == REPORT_MARKS && darr_len(report->run->paths) == 1 &&
	       !ends_in_table(report);
}

static void show_progress(struct report *report)
{
	const struct run *run = report->run;
	uint64_t total = echo_options_total(&run->spec.options) * darr_len(run->paths);
	char line[80];

	if (++report->settled % (total / PROGRESS_STEPS + 1))
		return;
	snprintf(line, sizeof(line), "%" PRIu64 " of %" PRIu64 " probes done", report->settled,
		 total);
	stream_send(report->out, FRAME_PROGRESS, line);
}

static void on_result(void *arg, const struct run_path *path, const struct echo_result *result)
{
	struct report *report = arg;

	if (report->style == REPORT_JSON)
		return;
	if (ends_in_table(report))
		show_progress(report);
	else if (streams_marks(report))
		write_mark(report->out, path, result - path->results);
	else if (report->style == REPORT_LINES)
		write_result(report->out, path, result);
}

static void write_summaries(const struct report *report)
{
	const struct run_path *path;

	darr_foreach_p (report->run->paths, path) {
		if (darr_len(report->run->paths) > 1) {
			stream_printf(report->out, "\n");
			write_heading(report->out, path);
		}
		if (report->style == REPORT_MARKS) {
			for (size_t i = 0; !streams_marks(report) && i < path->result_count; i++)
				write_mark(report->out, path, i);
			stream_printf(report->out, "\n");
		}
		write_summary(report->out, path);
	}
}

static void on_finished(void *arg)
{
	struct report *report = arg;

	if (report->style == REPORT_JSON) {
		struct json_object *json = view_run(report->run);

		stream_send(report->out, FRAME_TEXT,
			    json_object_to_json_string_ext(json,
							   JSON_C_TO_STRING_PRETTY |
								   JSON_C_TO_STRING_NOSLASHESCAPE));
		stream_printf(report->out, "\n");
		json_object_free(json);
	} else if (ends_in_table(report)) {
		write_table(report->out, report->run);
	} else {
		write_summaries(report);
	}
	stream_end(report->out, run_is_ok(report->run));
}

static void stop(void *arg, const char *cause)
{
	struct report *report = arg;

	run_stop(report->run, cause);
}

static void release(void *arg)
{
	struct report *report = arg;

	run_free(&report->run);
	XFREE(MTYPE_REPORT, report);
}

static void show_refusal(struct vty *vty, const struct report *report)
{
	char text[RUN_ERROR_SIZE];

	if (report->style == REPORT_JSON)
		vty_json(vty, view_run(report->run));
	else
		refuse(vty, printable(report->run->error, text, sizeof(text)));
}

int report_start(struct vty *vty, struct run *run, enum report_style style)
{
	static const struct stream_owner owner = { stop, release };
	static const struct run_observer observer = { on_result, on_finished };
	struct report *report = XCALLOC(MTYPE_REPORT, sizeof(*report));
	const char *cause;

	report->run = run;
	report->style = style;
	if (!run->finished && !(report->out = stream_open(vty, &owner, report, &cause)))
		run_refuse(run, "%s", cause);

	if (run->finished) {
		show_refusal(vty, report);
		release(report);
	} else {
		if (style != REPORT_JSON && !ends_in_table(report) && darr_len(run->paths) == 1)
			write_heading(report->out, &run->paths[0]);
		run_start(run, &observer, report);
	}

	/* The true status comes by the stream. A client that does not read it has seen no success. */
	return CMD_WARNING_CONFIG_FAILED;
}
