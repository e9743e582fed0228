// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/cli/branch_text.h"
#include "pathd_psid/cli/result_text.h"

#define INDENT_SIZE sizeof("|  ")

struct tree {
	struct output_stream *out;
	const struct run_path_view *path;
	char indent[(UINT8_MAX + 1) * INDENT_SIZE];
};

static void write_flows(struct output_stream *out, const struct branch_view *branch)
{
	stream_printf(out, "destination %pIA", &branch->destination);
	if (branch->flows > 1)
		stream_printf(out, " and %u more", branch->flows - 1);
}

static bool share_hop(const struct branch_view *a, const struct branch_view *b, size_t depth)
{
	return depth < darr_len(a->hops) && depth < darr_len(b->hops) &&
	       !branch_hop_compare(&a->hops[depth], &b->hops[depth]);
}

static void write_hop(const struct tree *tree, const struct branch_view *branch, size_t depth,
		      bool is_last)
{
	const struct branch_hop_view *hop = &branch->hops[depth];

	stream_printf(tree->out, "%s%s ", tree->indent, is_last ? "`-" : "|-");
	if (!IS_IPADDR_NONE(&hop->link.next_hop))
		stream_printf(tree->out, "via %pIA, ", &hop->link.next_hop);
	stream_printf(tree->out, "hop %u", hop->result.sequence);
	write_outcome(tree->out, tree->path, &hop->result);
	if (depth + 1 == darr_len(branch->hops)) {
		stream_printf(tree->out, " [");
		write_flows(tree->out, branch);
		stream_printf(tree->out, "]");
	}
	stream_printf(tree->out, "\n");
}

/* The branches from "first" up to "end" have their first "depth" hops in common. */
static void write_subtree(struct tree *tree, const struct branch_view *first,
			  const struct branch_view *end, size_t depth)
{
	size_t indent_length = strlen(tree->indent);

	/* A branch that ends here stands after those that go on. */
	while (end != first && darr_len(end[-1].hops) <= depth)
		end--;

	while (first != end) {
		const struct branch_view *next = first + 1;

		while (next != end && share_hop(first, next, depth))
			next++;
		if (depth < darr_len(first->hops)) {
			write_hop(tree, first, depth, next == end);
			strlcat(tree->indent, next == end ? "   " : "|  ", sizeof(tree->indent));
			write_subtree(tree, first, next, depth + 1);
			tree->indent[indent_length] = '\0';
		}
		first = next;
	}
}

static void write_ping_line(struct output_stream *out, const struct branch_view *branch)
{
	const char *separator = ", via";

	write_flows(out, branch);
	for (size_t i = 0; i < MAX(darr_len(branch->hops), 1U); i++) {
		const struct branch_link *link = i ? &branch->hops[i].link : &branch->first_link;

		if (IS_IPADDR_NONE(&link->next_hop))
			continue;
		stream_printf(out, "%s %pIA", separator, &link->next_hop);
		separator = ",";
	}
	stream_printf(out, ": %s\n", branch->ok ? "ok" : "FAILED");
}

static bool repeats_dead_link(const struct run_path_view *path, const struct branch_view *branch)
{
	for (const struct branch_view *before = path->branches; before != branch; before++)
		if (before->has_dead_link &&
		    !branch_link_compare(&before->dead_link, &branch->dead_link))
			return true;
	return false;
}

static void write_dead_link(struct output_stream *out, const struct branch_link *link)
{
	stream_printf(out, "Dead link: from ");
	if (link->hop)
		stream_printf(out, "hop %u, %pIA,", link->hop, &link->router);
	else
		stream_printf(out, "this router");
	if (IS_IPADDR_NONE(&link->next_hop))
		stream_printf(out, " to a next hop that is not known");
	else
		stream_printf(out, " to %pIA", &link->next_hop);
	stream_printf(out, ". Nothing answers beyond it.\n");
}

void write_branches(struct output_stream *out, const struct run_path_view *path)
{
	const struct branch_view *branch;
	unsigned int flows = 0, failed = 0;

	if (path->is_trace)
		write_subtree(&(struct tree){ out, path }, path->branches, darr_end(path->branches),
			      0);

	darr_foreach_p (path->branches, branch) {
		if (path->is_ping)
			write_ping_line(out, branch);
		flows += branch->flows;
		failed += branch->ok ? 0 : branch->flows;
	}
	stream_printf(out, "%u of %u flows reach the egress.%s\n", flows - failed, flows,
		      path->coverage_proven ? " They take every link that was found." : "");

	darr_foreach_p (path->branches, branch)
		if (branch->has_dead_link && !repeats_dead_link(path, branch))
			write_dead_link(out, &branch->dead_link);
}
