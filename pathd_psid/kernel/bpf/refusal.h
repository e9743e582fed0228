// SPDX-License-Identifier: GPL-2.0-or-later
/* Works out why the kernel has refused an eBPF program or a socket, which errno seldom tells. */

#ifndef PSID_KERNEL_BPF_REFUSAL_H
#define PSID_KERNEL_BPF_REFUSAL_H

#define REFUSAL_TEXT_SIZE 384

/* From now on, libbpf's warnings are kept. They include the verifier's log of a refused program. */
void libbpf_log_start(void);
/* Returns NULL if libbpf has had nothing to say. */
const char *libbpf_log(void);
void libbpf_log_free(void);

/*
 * Writes "pathd could not ACTION (ERROR); ", the cause and the fix, and returns "text". Call it before
 * pathd drops its privileges, or else it would blame that.
 */
const char *explain_refusal(char text[REFUSAL_TEXT_SIZE], const char *action, int error);

#endif
