// SPDX-License-Identifier: GPL-2.0-or-later
/* The compiled eBPF objects inside the module, and their variables. */

#ifndef PSID_KERNEL_EMBED_H
#define PSID_KERNEL_EMBED_H

#include <bpf/libbpf.h>

/* Puts an object between NAME_start and NAME_end. */
#define EMBED(name)                                                               \
	__asm__(".pushsection .rodata\n"                                          \
		".balign 8\n" #name "_start:\n"                                   \
		".incbin \"pathd_psid/kernel/" #name ".bpf.o\"\n" #name "_end:\n" \
		".popsection");                                                   \
	extern DSO_LOCAL const char name##_start[], name##_end[]

/* Once the object is loaded, libbpf has mapped the kernel's own copy of the section there. */
static inline void *section_of(struct bpf_object *object, const char *name)
{
	size_t size;

	return bpf_map__initial_value(bpf_object__find_map_by_name(object, name), &size);
}

#endif
