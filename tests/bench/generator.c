// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Sends the frames of a file round and round, and prints one figure.
 *
 * usage: generator LINK FILE FRAME-SIZE SECONDS MODE
 *   replies   keeps a window of requests open; prints the replies with code 3 a second
 *   rtt       sends one request at a time; prints the median round trip in microseconds
 *   blast     sends as fast as it can; prints the frames a second
 *   direct    the same, past the link's queue and egress hook
 *   NUMBER    sends that many a second; prints the same
 */

#define _GNU_SOURCE

#include <err.h>
#include <fcntl.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <netinet/in.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#define BATCH	    64
#define WINDOW	    512
#define REPLY_PORT  40000
#define CODE_OFFSET 6
#define SAMPLES_MAX 100000

static int link_fd, reply_fd;
static char *frames;
static size_t frame_size, frame_count;

static double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static long send_frames(int count)
{
	static struct mmsghdr messages[BATCH];
	static struct iovec vectors[BATCH];
	static size_t next;

	for (int i = 0; i < count; i++) {
		vectors[i] = (struct iovec){ frames + next++ % frame_count * frame_size,
					     frame_size };
		messages[i].msg_hdr = (struct msghdr){ .msg_iov = &vectors[i], .msg_iovlen = 1 };
	}
	count = sendmmsg(link_fd, messages, count, 0);
	return count < 0 ? 0 : count;
}

/* Returns the replies read, or 0 after a silence. Any but code 3 spoils the measurement. */
static long read_replies(void)
{
	static struct mmsghdr messages[BATCH];
	static struct iovec vectors[BATCH];
	static char bytes[BATCH][128];
	struct pollfd readable = { .fd = reply_fd, .events = POLLIN };
	int count;

	for (int i = 0; i < BATCH; i++) {
		vectors[i] = (struct iovec){ bytes[i], sizeof(bytes[i]) };
		messages[i].msg_hdr = (struct msghdr){ .msg_iov = &vectors[i], .msg_iovlen = 1 };
	}
	if (poll(&readable, 1, 200) <= 0)
		return 0;
	count = recvmmsg(reply_fd, messages, BATCH, MSG_DONTWAIT, NULL);
	for (int i = 0; i < count; i++)
		if (bytes[i][CODE_OFFSET] != 3)
			errx(1, "a reply has code %d", bytes[i][CODE_OFFSET]);
	return count < 0 ? 0 : count;
}

static double measure_replies(double seconds)
{
	double start = now(), rate;
	long open = 0, replies = 0;

	while (now() < start + seconds) {
		long read;

		while (open + BATCH <= WINDOW)
			open += send_frames(BATCH);
		read = read_replies();
		replies += read;
		open = read ? open - read : 0;
	}
	rate = (double)replies / (now() - start);

	/* The next measurement must not find these. */
	while (read_replies())
		;
	return rate;
}

static int compare(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	       (*(const double *)a < *(const double *)b);
}

static double measure_rtt(double seconds)
{
	static double samples[SAMPLES_MAX];
	double end = now() + seconds;
	size_t count = 0;

	while (now() < end && count < SAMPLES_MAX) {
		double sent = now();

		if (send_frames(1) && read_replies())
			samples[count++] = now() - sent;
		usleep(5000);
	}
	if (!count)
		errx(1, "no reply");
	qsort(samples, count, sizeof(samples[0]), compare);
	return samples[count / 2] * 1e6;
}

/* A rate of zero is no limit. */
static double measure_sending(double seconds, double rate)
{
	double start = now();
	long sent = 0;

	while (now() < start + seconds) {
		if (rate == 0)
			sent += send_frames(BATCH);
		else if ((double)sent < (now() - start) * rate)
			sent += send_frames(rate > 4000 ? 10 : 1);
		else
			usleep(rate > 4000 ? 500 : 1e6 / rate / 2);
	}
	return (double)sent / (now() - start);
}

static void open_sockets(const char *link)
{
	struct sockaddr_ll on_link = { .sll_family = AF_PACKET,
				       .sll_ifindex = (int)if_nametoindex(link) };
	struct sockaddr_in port = { .sin_family = AF_INET, .sin_port = htons(REPLY_PORT) };
	int queue_bytes = 1 << 21;

	link_fd = socket(AF_PACKET, SOCK_RAW, 0);
	reply_fd = socket(AF_INET, SOCK_DGRAM, 0);
	if (link_fd < 0 || reply_fd < 0 ||
	    bind(link_fd, (struct sockaddr *)&on_link, sizeof(on_link)) ||
	    bind(reply_fd, (struct sockaddr *)&port, sizeof(port)) ||
	    setsockopt(reply_fd, SOL_SOCKET, SO_RCVBUFFORCE, &queue_bytes, sizeof(queue_bytes)))
		err(1, "sockets");
}

static void map_frames(const char *file)
{
	int fd = open(file, O_RDONLY);
	off_t size = fd < 0 ? -1 : lseek(fd, 0, SEEK_END);

	if (size <= 0 || !frame_size)
		err(1, "%s", file);
	frames = mmap(NULL, size, PROT_READ, MAP_PRIVATE | MAP_POPULATE, fd, 0);
	frame_count = size / frame_size;
	if (frames == MAP_FAILED || !frame_count)
		err(1, "%s", file);
}

int main(int argc, char **argv)
{
	double seconds;

	if (argc != 6)
		errx(2, "usage: generator LINK FILE FRAME-SIZE SECONDS MODE");
	frame_size = strtoul(argv[3], NULL, 10);
	seconds = strtod(argv[4], NULL);
	map_frames(argv[2]);
	open_sockets(argv[1]);

	if (strcmp(argv[5], "direct") == 0 &&
	    setsockopt(link_fd, SOL_PACKET, PACKET_QDISC_BYPASS, &(int){ 1 }, sizeof(int)))
		err(1, "direct");

	if (strcmp(argv[5], "replies") == 0)
		printf("%f\n", measure_replies(seconds));
	else if (strcmp(argv[5], "rtt") == 0)
		printf("%f\n", measure_rtt(seconds));
	else
		printf("%f\n", measure_sending(seconds, strtod(argv[5], NULL)));
	return 0;
}
