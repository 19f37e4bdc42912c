/*
 * The host's side of a path. It logs in, asks which unit it has reached, and is then ready. It has
 * no timer: the controller's probes, which slow down for a path that keeps failing, are what make
 * it log in again or ask again.
 */
#ifndef EXAMPLES_ISCSI_ROUTE_H
#define EXAMPLES_ISCSI_ROUTE_H

#include "session.h"
#include "unit.h"

struct route_options {
    const char *initiator_name;
    uint64_t timeout_ns;
    bool fence_on_login; /* The target ends a session's commands before it lets that be replaced. */
};

/* What the routes to one unit share. */
struct route_group {
    struct route_options options;
    qd_controller *controller;
    uint32_t isid;
    struct unit unit;
    unsigned first;   /* The number of the route that gave `unit`; 0 until one has. */
    uint64_t notices; /* Replies, on any route, which said that a LUN may have changed. */
};

struct route {
    struct session session; /* First, so that a session can be cast to its route. */
    struct route_group *group;
    struct iscsi_url url;
    unsigned number; /* From 1. */
    qd_path *path;
    struct unit unit;
    unsigned attentions;  /* Retries while asking for `unit`. */
    uint64_t asked_at;    /* The group's `notices` when the latest asking began. */
    uint64_t verified_at; /* The same, for the latest that found the right unit. */
    bool ready;           /* Logged in, and the login found the right unit. */
    bool probing;         /* The controller is waiting for an answer. */
    bool wrong_unit;
    char complaint[SESSION_FAULT_BYTES]; /* The last that was logged. */
};

/* Adds a path to the group's controller. Ends the program if the URL is bad. */
void route_create(struct route *route, struct route_group *group, unsigned number, const char *url,
                  qd_path_config config);

/* Asks which unit it leads to, after logging in if need be, and answers the controller's probe. */
void route_probe(struct route *route);

/* Ready, and it has found the right unit since the last notice. Only then may it carry requests. */
bool route_is_verified(const struct route *route);

#endif
