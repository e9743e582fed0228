// SPDX-License-Identifier: GPL-2.0-or-later
/* What every fuzz target has in common. */

#ifndef PSID_TESTS_SEEDS_H
#define PSID_TESTS_SEEDS_H

#include <stddef.h>
#include <stdint.h>

/* libFuzzer calls these. */
int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Adds an input to the directory that FUZZ_CORPUS names, if it names one. */
void fuzz_seed(const uint8_t *bytes, size_t length);
/* The same for an input that is written as octets.h describes. */
void fuzz_seed_text(const char *text);

#endif
