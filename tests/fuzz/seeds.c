// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "tests/fuzz/seeds.h"
#include "tests/unit/octets.h"

void fuzz_seed(const uint8_t *bytes, size_t length)
{
	static unsigned int count;
	const char *corpus = getenv("FUZZ_CORPUS");
	char path[PATH_MAX];
	FILE *file;

	if (!corpus)
		return;
	snprintf(path, sizeof(path), "%s/seed-%u", corpus, count++);
	file = fopen(path, "wb");
	assert(file);
	assert(fwrite(bytes, 1, length, file) == length);
	assert(fclose(file) == 0);
}

void fuzz_seed_text(const char *text)
{
	const struct octets *input = octets(text);

	fuzz_seed(input->bytes, input->length);
}
