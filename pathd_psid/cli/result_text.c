// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/cli/codes.h"
#include "pathd_psid/cli/result_text.h"
#include "pathd_psid/cli/words.h"

enum fec_type result_fec(const struct run_path_view *path, const struct result_view *result)
{
	return result->concerns_segment ? FEC_NIL : path->target.fec_type;
}

void write_outcome(struct output_stream *out, const struct run_path_view *path,
		   const struct result_view *result)
{
	if (result->outcome == OUTCOME_BAD_REVERSE_PATH)
		stream_printf(out, " from %pIA: reply dropped, bad reverse path", &result->from);
	else if (result->has_reply)
		stream_printf(out, " from %pIA: %s (code %u), %.2f ms", &result->from,
			      code_meaning(result->return_code, result_fec(path, result)),
			      result->return_code, usec_to_msec(result->rtt_usec));
	else
		stream_printf(out, ": %s",
			      result->outcome == OUTCOME_NOT_SENT ? "not sent" : "no reply");

	if (result->reverse == REVERSE_VERIFIED)
		stream_printf(out, ", return path verified");
	else if (result->reverse == REVERSE_NOT_CHECKED)
		stream_printf(out, ", return path not checked");
	else if (result->reason)
		stream_printf(out, ": %s", result->reason);
}
