/*
 * A faulty wire between an iSCSI initiator and a target, both on loopback.
 *
 *     relay                         prints a free port
 *     relay TARGET_PORT MODE_FILE   prints its own port, and relays until it is killed
 *
 * The first byte of MODE_FILE is the wire's state, which the test may overwrite at any time.
 * A digit, set before a connection is made, is a depth past which commands get TASK SET FULL.
 */
#include <arpa/inet.h>
#include <err.h>
#include <fcntl.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "common/arguments.h"

enum mode {
    UP = 'u',
    CUT = 'c',     /* Closes every connection. */
    SILENT = 's',  /* Holds all traffic, and delivers commands even after their sender has gone. */
    LOSE = 'l',    /* Loses one SCSI response, and is then up. */
    CONFIRM = 'a', /* The same, but then turns the answer to each abort into "function complete". */
};

enum {
    HEADER_BYTES = 48,
    TAG_AT = 16,
    OP_SCSI_COMMAND = 0x01,
    OP_SCSI_RESPONSE = 0x21,
    OP_TASK_RESPONSE = 0x22,
    OP_DATA_IN = 0x25,
    TASK_SET_FULL = 0x28,
    MAX_REJECTED = 1024,
    /* Long enough for a write that was wrongly sent again at once to be overwritten in its turn. */
    LATE_MS = 300,
    MODE_POLL_MS = 5
};

struct wire {
    volatile char *mode;
    int initiator, target;
    bool confirm_aborts;
    size_t held;
    int accepted; /* Commands that count toward the depth. */
    size_t rejected_count;
    unsigned char rejected[MAX_REJECTED][4]; /* The tags of those that await TASK SET FULL. */
    unsigned char commands[4 << 20], reply[1 << 20];
};

static struct sockaddr_in loopback(uint16_t port)
{
    return (struct sockaddr_in){
        .sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
}

static bool put(int to, const unsigned char *data, size_t bytes)
{
    return send(to, data, bytes, MSG_NOSIGNAL) == (ssize_t)bytes;
}

static bool get(int from, unsigned char *data, size_t bytes)
{
    return !bytes || recv(from, data, bytes, MSG_WAITALL) == (ssize_t)bytes;
}

static bool take_commands(struct wire *wire)
{
    ssize_t got =
        read(wire->initiator, wire->commands + wire->held, sizeof wire->commands - wire->held);

    wire->held += got > 0 ? (size_t)got : 0;
    return got > 0;
}

/* Neither end uses digests or additional headers. */
static size_t pdu_bytes(const unsigned char *pdu)
{
    return HEADER_BYTES + (((size_t)pdu[5] << 16 | (size_t)pdu[6] << 8 | pdu[7]) + 3) / 4 * 4;
}

/* The target must see every sequence number, so it gets a TEST UNIT READY in the command's place.
 */
static void reject(struct wire *wire, unsigned char *pdu)
{
    if (wire->rejected_count == MAX_REJECTED)
        errx(1, "too many commands are out");
    memcpy(wire->rejected[wire->rejected_count++], pdu + TAG_AT, sizeof *wire->rejected);
    pdu[1] = 0x81;           /* Final, with no transfer, and a simple task. */
    memset(pdu + 5, 0, 3);   /* The length of its own data, */
    memset(pdu + 20, 0, 4);  /* that of the transfer, */
    memset(pdu + 32, 0, 16); /* and the CDB. */
}

static bool deliver_to_depth(struct wire *wire, int depth)
{
    unsigned char *pdu = wire->commands;

    while (wire->held >= HEADER_BYTES && wire->held >= pdu_bytes(pdu)) {
        size_t bytes = pdu_bytes(pdu);

        if ((pdu[0] & 0x3f) == OP_SCSI_COMMAND && wire->accepted < depth)
            wire->accepted++;
        else if ((pdu[0] & 0x3f) == OP_SCSI_COMMAND)
            reject(wire, pdu);
        if (!put(wire->target, pdu, pdu_bytes(pdu)))
            return false;
        pdu += bytes;
        wire->held -= bytes;
    }
    memmove(wire->commands, pdu, wire->held);
    return true;
}

/* Takes the PDU that has a command's status. */
static void end_command(struct wire *wire, unsigned char *pdu)
{
    for (size_t i = 0; i < wire->rejected_count; i++) {
        if (!memcmp(wire->rejected[i], pdu + TAG_AT, sizeof *wire->rejected)) {
            memmove(wire->rejected[i], wire->rejected[--wire->rejected_count],
                    sizeof *wire->rejected);
            pdu[3] = TASK_SET_FULL;
            return;
        }
    }
    wire->accepted--;
}

static bool deliver_commands(struct wire *wire)
{
    size_t bytes = wire->held;
    char mode = *wire->mode;

    if (mode >= '0' && mode <= '9')
        return deliver_to_depth(wire, mode - '0');
    wire->held = 0;
    return !bytes || put(wire->target, wire->commands, bytes);
}

/* One PDU. */
static bool pass_reply(struct wire *wire)
{
    unsigned char *pdu = wire->reply;

    if (!get(wire->target, pdu, HEADER_BYTES))
        return false;

    size_t data = pdu_bytes(pdu) - HEADER_BYTES;
    int op = pdu[0] & 0x3f;
    if (data > sizeof wire->reply - HEADER_BYTES || !get(wire->target, pdu + HEADER_BYTES, data))
        return false;
    if (op == OP_SCSI_RESPONSE && (*wire->mode == LOSE || *wire->mode == CONFIRM)) {
        wire->confirm_aborts = *wire->mode == CONFIRM;
        *wire->mode = UP;
        return true;
    }
    if (op == OP_TASK_RESPONSE && wire->confirm_aborts)
        pdu[2] = 0;
    if (op == OP_SCSI_RESPONSE || (op == OP_DATA_IN && (pdu[1] & 1)))
        end_command(wire, pdu);
    return put(wire->initiator, pdu, HEADER_BYTES + data);
}

static void carry(struct wire *wire)
{
    for (char mode; (mode = *wire->mode) != CUT;) {
        struct pollfd ends[] = {{wire->initiator, POLLIN, 0}, {wire->target, POLLIN, 0}};

        if (mode != SILENT && !deliver_commands(wire))
            return;
        poll(ends, mode == SILENT ? 1 : 2, MODE_POLL_MS);
        if ((ends[0].revents && !take_commands(wire)) || (ends[1].revents && !pass_reply(wire)))
            break;
    }
    if (*wire->mode == SILENT) {
        poll(NULL, 0, LATE_MS);
        deliver_commands(wire);
        poll(NULL, 0, LATE_MS); /* The target would drop them if it saw the end too soon. */
    }
}

/* In a child of its own, which ends with the relay. */
static void serve(struct wire *wire, uint16_t target_port)
{
    struct sockaddr_in address = loopback(target_port);
    int on = 1;

    prctl(PR_SET_PDEATHSIG, SIGKILL);
    wire->target = socket(AF_INET, SOCK_STREAM, 0);
    setsockopt(wire->initiator, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    setsockopt(wire->target, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    if (!connect(wire->target, (struct sockaddr *)&address, sizeof address))
        carry(wire);
    _exit(0);
}

static int listen_anywhere(void)
{
    struct sockaddr_in address = loopback(0);
    socklen_t bytes = sizeof address;
    int listener = socket(AF_INET, SOCK_STREAM, 0);

    if (bind(listener, (struct sockaddr *)&address, bytes) || listen(listener, 16) ||
        getsockname(listener, (struct sockaddr *)&address, &bytes))
        err(1, "cannot listen on loopback");
    printf("%u\n", ntohs(address.sin_port));
    fflush(stdout);
    return listener;
}

int main(int argc, char **argv)
{
    static struct wire wire;
    int listener = listen_anywhere();

    if (argc != 3)
        return argc != 1;

    uint16_t target_port = (uint16_t)argument_number("TARGET_PORT", argv[1], 1, UINT16_MAX);
    wire.mode = mmap(NULL, 1, PROT_READ | PROT_WRITE, MAP_SHARED, open(argv[2], O_RDWR), 0);
    if (wire.mode == MAP_FAILED)
        err(1, "%s", argv[2]);
    signal(SIGCHLD, SIG_IGN);
    while ((wire.initiator = accept(listener, NULL, NULL)) >= 0) {
        if (!fork())
            serve(&wire, target_port);
        close(wire.initiator);
    }
    err(1, "accept");
}
