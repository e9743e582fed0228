// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include <linux/capability.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <bpf/libbpf.h>

#include "pathd_psid/kernel/bpf/refusal.h"

/* Linux gives the first user namespace this inode number. */
#define FIRST_USER_NAMESPACE 0xeffffffd

/* With fewer, libbpf may fail to open the kernel's BTF, and then reports that there is none. */
#define DESCRIPTORS_MIN 64

static FILE *log_stream;
static char *log_text;
static size_t log_size;

static __attribute__((format(printf, 2, 0))) int keep_warning(enum libbpf_print_level level,
							      const char *format, va_list arguments)
{
	if (level != LIBBPF_WARN)
		return 0;
	log_stream = log_stream ?: open_memstream(&log_text, &log_size);
	if (log_stream) {
		vfprintf(log_stream, format, arguments);
		fflush(log_stream);
	}
	return 0;
}

void libbpf_log_start(void)
{
	libbpf_set_print(keep_warning);
}

const char *libbpf_log(void)
{
	return log_text;
}

void libbpf_log_free(void)
{
	if (log_stream)
		fclose(log_stream);
	free(log_text);
	log_stream = NULL;
	log_text = NULL;
}

static bool is_in_user_namespace(void)
{
	struct stat namespace;

	return !stat("/proc/self/ns/user", &namespace) && namespace.st_ino != FIRST_USER_NAMESPACE;
}

static const char *missing_capability(void)
{
#define LACKS(name) \
	"it lacks " name ", so start it as root; a container needs NET_RAW, NET_ADMIN and SYS_ADMIN"
	struct __user_cap_header_struct header = { _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3] = {};

	syscall(SYS_capget, &header, sets);
	/* Reading the BTF of a kernel module takes this one, and CAP_BPF does not do for it. */
	if (!(sets[0].effective & CAP_TO_MASK(CAP_SYS_ADMIN)))
		return LACKS("CAP_SYS_ADMIN");
	if (!(sets[0].effective & CAP_TO_MASK(CAP_NET_ADMIN)))
		return LACKS("CAP_NET_ADMIN");
	if (!(sets[0].effective & CAP_TO_MASK(CAP_NET_RAW)))
		return LACKS("CAP_NET_RAW");
	return NULL;
}

static bool has_few_descriptors(void)
{
	struct rlimit limit;

	return !getrlimit(RLIMIT_NOFILE, &limit) && limit.rlim_cur < DESCRIPTORS_MIN;
}

static bool lacks_btf(void)
{
	return access("/sys/kernel/btf/vmlinux", F_OK) ||
	       (!access("/sys/module/mpls_router", F_OK) &&
		access("/sys/kernel/btf/mpls_router", F_OK));
}

static const char *cause_of(int error)
{
	if (error == EADDRINUSE)
		return "restart FRR with nothing else on that port; \"ss -ulpn\" names its owner";
	if (error == EMFILE || error == ENFILE || has_few_descriptors())
		return "it may open too few files; raise MAX_FDS in /etc/frr/daemons, and restart FRR";
	if (error == ENOMEM)
		return "memory is short; free some or raise the cgroup's limit, and restart FRR";
	if (is_in_user_namespace())
		return "it runs in a user namespace, as in a rootless container, where Linux loads no eBPF program; run it as the host's root";
	if (missing_capability())
		return missing_capability();
	/* Only the first network namespace has the sysctl, so the verifier's word is taken. */
	if (log_text && strstr(log_text, "JIT is required"))
		return "the kernel's eBPF compiler is off; run \"sysctl net.core.bpf_jit_enable=1\" on the host, and restart FRR";
	if (error == ENOSYS)
		return "the kernel has no eBPF, or a seccomp filter hides it; use a kernel with CONFIG_BPF_SYSCALL, and allow bpf()";
	if (error == EPERM)
		return "a seccomp filter or a security module forbids that; allow pathd the system call";
	if (log_text && lacks_btf())
		return "the kernel has no BTF; use one that was built with CONFIG_DEBUG_INFO_BTF and CONFIG_DEBUG_INFO_BTF_MODULES";
	return "pathd's log has the kernel's reason if there is one, and \"psid-dataplane verify\" prints all of it";
}

const char *explain_refusal(char text[REFUSAL_TEXT_SIZE], const char *action, int error)
{
	snprintf(text, REFUSAL_TEXT_SIZE, "pathd could not %s (%s); %s", action, strerror(error),
		 cause_of(error));
	return text;
}
