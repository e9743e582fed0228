// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * sim FIRST COUNT     runs the scripted scenarios, and so many random ones from the seed FIRST on.
 * sim SEED | NAME     runs one scenario, and tells its story.
 */

#include <zebra.h>
#include <sys/wait.h>

#include "tests/sim/operator.h"
#include "tests/sim/scenario.h"
#include "tests/sim/trace.h"

/* A scenario takes milliseconds, so one that takes this long is in a loop. */
#define PATIENCE_SECONDS 60

static const struct scripted_scenario *const lists[] = { protection_scenarios,	probing_scenarios,
							 maintenance_scenarios, period_scenarios,
							 quality_scenarios,	incident_scenarios,
							 lease_scenarios,	detour_scenarios,
							 duplication_scenarios };

#define for_each_script(each)                                   \
	for (size_t list = 0; list < array_size(lists); list++) \
		for (const struct scripted_scenario *each = lists[list]; each->name; each++)

static void play(uint64_t seed, void (*scenario)(void))
{
	alarm(PATIENCE_SECONDS);
	scheduler_start(seed);
	routers_start();
	scenario();
	routers_stop();
	fflush(stdout);
	_exit(EXIT_SUCCESS);
}

/* Each scenario has a process of its own, so that it starts from nothing and can fail anywhere. */
static bool passes(uint64_t seed, void (*scenario)(void))
{
	int status;
	pid_t child;

	fflush(stdout);
	child = fork();
	if (!child)
		play(seed, scenario);
	assert(child > 0 && waitpid(child, &status, 0) == child);
	if (WIFSIGNALED(status))
		printf("%s\n", strsignal(WTERMSIG(status)));
	return !status;
}

static void tell_story(const char *name)
{
	is_tracing = true;
	if (isdigit((unsigned char)name[0]))
		play(strtoull(name, NULL, 10), run_random_scenario);
	for_each_script (each)
		if (strmatch(each->name, name))
			play(1, each->run);
}

int main(int argc, char **argv)
{
	uint64_t first, count, failures = 0;
	bool scripts_pass = true;

	if (argc == 2)
		tell_story(argv[1]);
	if (argc != 3) {
		fprintf(stderr, "usage: %s FIRST-SEED COUNT | SEED | SCENARIO\n", argv[0]);
		return 2;
	}

	first = strtoull(argv[1], NULL, 10);
	count = strtoull(argv[2], NULL, 10);
	for_each_script (each) {
		bool has_passed = passes(first, each->run);

		printf("%s sim: %s\n", has_passed ? "passed" : "failed", each->name);
		scripts_pass &= has_passed;
	}
	for (uint64_t seed = first; seed < first + count; seed++) {
		if (!passes(seed, run_random_scenario)) {
			printf("failed sim: seed %" PRIu64 "\n", seed);
			failures++;
		}
	}
	if (failures < count)
		printf("passed sim: %" PRIu64 " of %" PRIu64 " random scenarios\n",
		       count - failures, count);
	return failures || !scripts_pass;
}
