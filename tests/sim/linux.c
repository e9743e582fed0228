// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/kernel/clock.h"
#include "pathd_psid/stamp/loopback.h"
#include "pathd_psid/stamp/sender.h"
#include "tests/sim/router.h"
#include "tests/sim/trace.h"
#include "tests/sim/traffic.h"

#define REPLY_PORT	40000
#define SENDER_PORT	40001
#define RESOLUTION_USEC 700

/* The label table and the links */

struct netlink_cache {
	struct kernel_state *target;
	int fd;
	/* This darr has the labels that the kernel has announced. */
	mpls_label_t *changed;
	bool is_empty, has_link_changes;
	route_listener *listener;
	void *listener_arg;
};

static void add_link(struct router *router, struct kernel_state *tables, ifindex_t ifindex,
		     bool is_running)
{
	struct link *link = kernel_state_edit_link(tables, ifindex);
	struct ipaddr address = router->address;

	address.ipaddr_v4.s_addr ^= htonl(router->kernel.is_another_router ? 8 : 0);
	link->mtu = 1500;
	link->mpls_input = link->takes_program = true;
	link->is_ethernet = link->resolves_neighbours = ifindex != LOOPBACK_IFINDEX;
	link->hook.state = HOOK_ATTACHED;
	kernel_state_set_running(tables, ifindex, is_running);
	kernel_state_set_forwards_ipv4(tables, ifindex, true);
	if (ifindex == LOOPBACK_IFINDEX)
		kernel_state_add_address(tables, &(struct address_assignment){
							 ifindex, address, .prefix_length = 32 });
}

void kernel_boot(struct router *router)
{
	router->kernel.tables = kernel_state_new();
	router->kernel.hold_seconds = HOLD_SECONDS_DEFAULT;
	for (ifindex_t ifindex = LOOPBACK_IFINDEX; ifindex < IFINDEX_OF(LINKS); ifindex++)
		add_link(router, router->kernel.tables, ifindex, true);
}

void kernel_halt(struct router *router)
{
	kernel_state_free(&router->kernel.tables);
}

/* MPLS_LABEL_NONE stands for a change of a link. */
static void announce(struct router *router, mpls_label_t label)
{
	for (size_t i = 0; i < array_size(router->kernel.caches); i++) {
		struct netlink_cache *cache = router->kernel.caches[i];

		if (!cache)
			continue;
		if (label == MPLS_LABEL_NONE)
			cache->has_link_changes = true;
		else
			*darr_append(cache->changed) = label;
		descriptor_set_readable(cache->fd, true);
	}
}

void kernel_set_label(struct router *router, mpls_label_t label, enum label_owner owner,
		      const struct label_nexthop *nexthops, size_t count)
{
	if (count)
		kernel_state_set_route(router->kernel.tables, label, owner, nexthops, count);
	else
		kernel_state_remove_route(router->kernel.tables, label);
	announce(router, label);
}

void kernel_set_carrier(struct router *router, int link, bool has_carrier)
{
	kernel_state_set_running(router->kernel.tables, IFINDEX_OF(link), has_carrier);
	announce(router, MPLS_LABEL_NONE);
}

int kernel_switch(const struct router *router, struct label_list *labels, uint16_t flow)
{
	const struct label_route *route = kernel_state_route(router->kernel.tables,
							     labels->labels[0]);
	const struct label_nexthop *nexthop;
	struct label_list switched;

	if (!route || !route->nexthop_count)
		return -1;
	nexthop = &route->nexthops[flow % route->nexthop_count];
	switched = nexthop->out;
	for (size_t i = 1; i < labels->count; i++)
		switched.labels[switched.count++] = labels->labels[i];
	*labels = switched;
	return kernel_state_running_link(router->kernel.tables, nexthop->ifindex)
		       ? LINK_OF(nexthop->ifindex)
		       : -1;
}

struct netlink_cache *netlink_cache_new(bool feeds_filter)
{
	struct netlink_cache *cache = malloc(sizeof(*cache));

	*cache = (struct netlink_cache){ kernel_state_new(), descriptor_open(), .is_empty = true };
	descriptor_set_readable(cache->fd, true);
	return here->kernel.caches[feeds_filter] = cache;
}

void netlink_cache_free(struct netlink_cache **cache)
{
	here->kernel.caches[*cache == here->kernel.caches[true]] = NULL;
	kernel_state_free(&(*cache)->target);
	descriptor_close((*cache)->fd);
	darr_free((*cache)->changed);
	free(*cache);
}

static void copy_route(struct netlink_cache *cache, mpls_label_t label)
{
	static const struct label_nexthop pop = { LOOPBACK_IFINDEX };
	const struct label_route *route = kernel_state_route(here->kernel.tables, label);

	if (route)
		kernel_state_set_route(cache->target, label, route->owner,
				       route->pops_here ? &pop : route->nexthops,
				       route->pops_here ? 1 : route->nexthop_count);
	else
		kernel_state_remove_route(cache->target, label);
	if (cache->listener)
		cache->listener(cache->listener_arg, label);
}

struct netlink_changes netlink_cache_update(struct netlink_cache *cache)
{
	struct netlink_changes changes = { cache->changed || cache->is_empty,
					   cache->has_link_changes || cache->is_empty };
	const struct label_route *route = NULL;
	const struct link *link = NULL;
	const mpls_label_t *label;

	while (changes.of_links && (link = kernel_state_next_link(here->kernel.tables, link)))
		add_link(here, cache->target, link->ifindex, link->running);
	while (cache->is_empty && (route = kernel_state_next_route(here->kernel.tables, route)))
		copy_route(cache, route->label);
	darr_foreach_p (cache->changed, label)
		copy_route(cache, *label);

	darr_free(cache->changed);
	cache->is_empty = cache->has_link_changes = false;
	descriptor_set_readable(cache->fd, false);
	return changes;
}

void netlink_cache_watch_routes(struct netlink_cache *cache, route_listener *listener, void *arg)
{
	cache->listener = listener;
	cache->listener_arg = arg;
}

const struct kernel_state *netlink_cache_state(const struct netlink_cache *cache)
{
	return cache->target;
}

struct kernel_state *netlink_cache_edit_state(struct netlink_cache *cache)
{
	return cache->target;
}

int netlink_cache_fd(const struct netlink_cache *cache)
{
	return cache->fd;
}

bool ip_look_up_neighbour(const struct link *link, struct neighbour *neighbour)
{
	uint64_t *resolved_usec = &here->kernel.resolved_usec[LINK_OF(link->ifindex)];

	if (!*resolved_usec)
		*resolved_usec = now + RESOLUTION_USEC;
	neighbour->link_address.size = 1;
	neighbour->link_address.octets[0] = link->ifindex;
	return *resolved_usec <= now;
}

/* Sockets */

static void close_socket(enum socket_role role)
{
	struct simulated_socket *socket = &here->kernel.sockets[role];

	if (socket->fd)
		descriptor_close(socket->fd);
	for (size_t i = 0; i < darr_len(socket->queue); i++)
		free(socket->queue[i]);
	darr_free(socket->queue);
	*socket = (struct simulated_socket){};
}

const char *dataplane_open(void)
{
	struct simulated_socket *sockets = here->kernel.sockets;

	sockets[DIVERTED_MPLS].fd = descriptor_open();
	sockets[INITIATOR_IPV4] = (struct simulated_socket){ descriptor_open(), REPLY_PORT };
	sockets[SENDER_IPV4] = (struct simulated_socket){ descriptor_open(), SENDER_PORT };
	return NULL;
}

void dataplane_close(void)
{
	for (enum socket_role role = 0; role < SOCKET_ROLES; role++)
		close_socket(role);
}

bool socket_pair_open(struct socket_pair *pair, uint16_t port)
{
	*pair = (struct socket_pair){ { descriptor_open(), -1 }, { port } };
	return true;
}

void sockets_adopt(enum socket_role ipv4_role, const struct socket_pair *pair)
{
	close_socket(ipv4_role);
	if (pair->fds[0] >= 0)
		here->kernel.sockets[ipv4_role] = (struct simulated_socket){ pair->fds[0],
									     pair->ports[0] };
}

int socket_fd(enum socket_role role)
{
	return here->kernel.sockets[role].fd ?: -1;
}

uint16_t socket_port(enum socket_role role)
{
	return here->kernel.sockets[role].port;
}

static bool is_diverted(const struct router *router, uint16_t port)
{
	const struct simulated_socket *sockets = router->kernel.sockets;

	return port == LSP_PING_PORT || port == sockets[STAMP_REFLECTOR_IPV4].port ||
	       port == sockets[SBFD_REFLECTOR_IPV4].port;
}

/* The far end pops a PSID that it has bound, and treats the rest like any packet in transit. */
static void turn_round(struct router *router, struct udp_packet *packet)
{
	struct label_stack *labels = &packet->labels;

	if (labels->count && is_in_psid_block(labels->entries[0].label)) {
		if (!router->kernel.labels[labels->entries[0].label - FIRST_PSID].is_psid)
			return;
		memmove(labels->entries, labels->entries + 1,
			--labels->count * sizeof(*labels->entries));
	}
	if (labels->count)
		network_send(router, packet, -1);
	else
		network_send_by_ip(router, packet);
}

/* A label of the auto-block is taken for confirmed once a probe has been popped under it. */
static void count_probe(struct router *router, const struct label_stack *labels)
{
	mpls_label_t label = labels->count ? labels->entries[0].label : 0;

	if (!is_in_psid_block(label) || !router->kernel.labels[label - FIRST_PSID].is_psid)
		return;
	router->kernel.labels[label - FIRST_PSID].probes++;
	psid_records[label - FIRST_PSID].was_ever_bound |= label >= FIRST_AUTO_LABEL;
}

void kernel_receive(struct router *router, struct packet *packet)
{
	struct arrival *arrival = &packet->arrival;
	uint16_t port = arrival->packet.destination_port;
	enum socket_role role = port == REPLY_PORT    ? INITIATOR_IPV4
				: port == SENDER_PORT ? SENDER_IPV4
						      : DIVERTED_MPLS;
	struct simulated_socket *socket = &router->kernel.sockets[role];
	bool is_looped = loopback_read(arrival, &(struct probe_reply){});

	if (router == &far_end)
		count_probe(router, &arrival->packet.labels);
	if (is_looped && router == &far_end)
		turn_round(router, &arrival->packet);
	if (!socket->fd || (is_looped ? router == &far_end
				      : role == DIVERTED_MPLS && !is_diverted(router, port))) {
		free(packet);
		return;
	}
	arrival->time = clock_now();
	arrival->from_packet_socket = arrival->link_pops_in_place = role == DIVERTED_MPLS;
	*darr_append(socket->queue) = packet;
	descriptor_set_readable(socket->fd, true);
}

size_t receive_batch(enum socket_role role, const struct arrival **batch)
{
	static struct arrival arrivals[RECEIVE_BATCH];
	static struct packet *lent[RECEIVE_BATCH];
	struct simulated_socket *socket = &here->kernel.sockets[role];
	size_t count = MIN(darr_len(socket->queue), (unsigned int)RECEIVE_BATCH);

	for (size_t i = 0; i < count; i++) {
		free(lent[i]);
		lent[i] = socket->queue[i];
		arrivals[i] = lent[i]->arrival;
	}
	if (count)
		darr_remove_n(socket->queue, 0, count);
	descriptor_set_readable(socket->fd, darr_len(socket->queue));
	*batch = arrivals;
	return count;
}

bool send_labelled(const struct udp_packet *packet)
{
	network_send(here, packet, -1);
	return true;
}

bool send_to_neighbour(const struct udp_packet *packet, const struct neighbour *neighbour)
{
	if (packet->labels.count || here == &ingress)
		network_send(here, packet, LINK_OF(neighbour->ifindex));
	else
		network_hand_back(packet, LINK_OF(neighbour->ifindex));
	return true;
}

void send_reply_later(const struct udp_packet *reply, ifindex_t ifindex)
{
	network_send_by_ip(here, reply);
}

bool send_reflection(enum socket_role ipv4_role, const struct udp_packet *reflection,
		     ifindex_t ifindex)
{
	network_send_by_ip(here, reflection);
	return true;
}

/* The simulated kernel has no IP routes. Real tests cover what is steered, and how bgpd lags. */

struct route_dump {
	int fd;
};

struct route_dump *route_dump_start(const struct route_reader *reader)
{
	struct route_dump *dump = malloc(sizeof(*dump));

	dump->fd = descriptor_open();
	descriptor_set_readable(dump->fd, true);
	return dump;
}

int route_dump_fd(const struct route_dump *dump)
{
	return dump->fd;
}

void route_dump_free(struct route_dump **dump)
{
	if (*dump)
		descriptor_close((*dump)->fd);
	free(*dump);
	*dump = NULL;
}

void ip_look_up_route(const struct prefix *prefix, struct ip_route *route)
{
	route->status = IP_ROUTE_MISSING;
}

uint32_t random_number(void)
{
	return pick(0, UINT32_MAX);
}
