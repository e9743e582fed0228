// SPDX-License-Identifier: GPL-2.0-or-later
/* Puts a compiled eBPF object into the module, between NAME_start and NAME_end. */

#ifndef PSID_KERNEL_EMBED_H
#define PSID_KERNEL_EMBED_H

#define EMBED(name)                                                               \
	__asm__(".pushsection .rodata\n"                                          \
		".balign 8\n" #name "_start:\n"                                   \
		".incbin \"pathd_psid/kernel/" #name ".bpf.o\"\n" #name "_end:\n" \
		".popsection");                                                   \
	extern DSO_LOCAL const char name##_start[], name##_end[]

#endif
