// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * This is what "-M psid" loads. pathd exits if a module fails to load, and takes every policy with
 * it. So this one needs nothing but the C library, and loads in any release of FRR. It brings in
 * the module's body only if that fits the running pathd, and otherwise lets pathd go on alone.
 */

#include "config.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/module.h"

#include "pathd_psid/frr/layout.h"
#include "pathd_psid/frr/version.h"

#define PART	  "the psid module"
#define BODY_NAME "pathd_psid_body.so"
/* The child sends this when it has found nothing wrong, so that silence means a crash. */
#define FITS "fits"

static int init(void);

static struct frrmod_info info = {
	.name = "pathd_psid",
	.version = PSID_VERSION,
	.description = "Path Segment Identifiers and LSP ping",
	.init = init,
};
static union _frrmod_runtime_u runtime = { .r.info = &info };
DSO_PUBLIC struct frrmod_runtime *frr_module = &runtime.r;

/* The body lies beside this file, wherever --moduledir has put the two. */
static void *open_body(void)
{
	char path[PATH_MAX];
	const char *slash;
	Dl_info self;

	slash = dladdr(&info, &self) ? strrchr(self.dli_fname, '/') : NULL;
	snprintf(path, sizeof(path), "%.*s" BODY_NAME,
		 slash ? (int)(slash + 1 - self.dli_fname) : 0, slash ? self.dli_fname : "");
	return dlopen(path, RTLD_NOW);
}

static void refuse(char refusal[REFUSAL_SIZE], const char *cause, const char *detail)
{
	snprintf(refusal, REFUSAL_SIZE,
		 PART " does not fit this build of FRR: %s%s; " REBUILD_ADVICE, cause, detail);
}

static void examine_body(char verdict[REFUSAL_SIZE])
{
	void *body = open_body();
	typeof(psid_layout_difference) *find_difference =
		body ? dlsym(body, "psid_layout_difference") : NULL;
	const char *difference;

	if (!find_difference) {
		refuse(verdict, "", dlerror());
		return;
	}
	/* If the body has brought a second libyang, the first search finds pathd's. */
	if (dlsym(RTLD_DEFAULT, "ly_ctx_new") != dlsym(body, "ly_ctx_new")) {
		refuse(verdict, "pathd has another ", "libyang");
		return;
	}
	difference = find_difference();
	if (difference)
		refuse(verdict, "pathd has another ", difference);
	else
		snprintf(verdict, REFUSAL_SIZE, FITS);
}

/*
 * Merely loading the body links it into libfrr's lists, and the examination can crash. A child
 * process takes that risk. pathd has no other thread yet.
 */
static bool body_fits(char refusal[REFUSAL_SIZE])
{
	ssize_t length;
	int ends[2];
	pid_t child;

	if (pipe(ends) || (child = fork()) < 0) {
		snprintf(refusal, REFUSAL_SIZE,
			 PART " could not examine pathd: %s; raise its limits, and restart FRR",
			 strerror(errno));
		return false;
	}
	if (child == 0) {
		setrlimit(RLIMIT_CORE, &(struct rlimit){ 0, 0 });
		examine_body(refusal);
		_exit(write(ends[1], refusal, strlen(refusal) + 1) < 0);
	}

	close(ends[1]);
	do
		length = read(ends[0], refusal, REFUSAL_SIZE);
	while (length < 0 && errno == EINTR);
	close(ends[0]);
	waitpid(child, NULL, 0);

	if (length <= 0)
		refuse(refusal, "a trial with pathd's structures crashed", "");
	return strcmp(refusal, FITS) == 0;
}

static bool start_body(char refusal[REFUSAL_SIZE])
{
	void *body = open_body();
	struct frrmod_runtime **module = body ? dlsym(body, "frr_module") : NULL;

	if (!module) {
		refuse(refusal, "", dlerror());
		return false;
	}
	(*module)->info->init();
	return true;
}

static int init(void)
{
	static char description[sizeof(REFUSAL_MARK) + REFUSAL_SIZE] = REFUSAL_MARK;
	char *refusal = description + strlen(REFUSAL_MARK);
	bool fits = frr_version_fits(PART, refusal) && body_fits(refusal);

	/* "pathd -M psid:check" only tells whether the module would run. */
	if (runtime.r.load_args && strcmp(runtime.r.load_args, "check") == 0) {
		puts(fits ? PART " fits this pathd" : refusal);
		exit(fits ? EXIT_SUCCESS : EXIT_FAILURE);
	}

	if (!fits || !start_body(refusal)) {
		fprintf(stderr, "%s\npathd runs on without Path Segments and LSP ping\n", refusal);
		info.description = description;
	}
	return 0;
}
