/* Scenes of large transfers. Threads named front* are urgent, and the others are background. */
#include "subject.h"

#include <sys/prctl.h>
#include <sys/resource.h>

#define PIECE (MIB / 4)

static int failure;

/* Counts large calls, and may fail the third piece. */
static int count_large(size_t bytes, off64_t offset)
{
    seen->calls += bytes > BLOCK;
    return offset == 2 * PIECE ? failure : 0;
}

static void read_urgently(void)
{
    prctl(PR_SET_NAME, "front");
    read_block();
}

static void start_urgent_work(void)
{
    spy_on(count_large);
    CHECK(!reap(fork_to(read_urgently)));
    seen->calls = 0;
}

/*
 * Makes a call just after an urgent one. On a machine that stalls for a second in between it would
 * rightly go whole, so one that should not has several tries.
 */
#define IN_CALLS(count, condition)                                                                 \
    do {                                                                                           \
        bool holds = false;                                                                        \
        for (unsigned tries = (count) > 1 ? 3 : 1; tries && !holds; tries--) {                     \
            start_urgent_work();                                                                   \
            holds = (condition) && seen->calls == (count);                                         \
        }                                                                                          \
        check(holds, #condition, __FILE__, __LINE__);                                              \
    } while (0)

static void cut_beside_urgent_work(void)
{
    char *written = buffer_of(2 * MIB), *copy = buffer_of(2 * MIB);

    for (size_t i = 0; i < 2 * MIB; i++)
        written[i] = (char)(i % 251);
    spy_on(count_large);
    CHECK(pwrite(direct, written, MIB, 0) == MIB && seen->calls == 1);
    IN_CALLS(5, pwrite(direct, written, MIB + 2 * BLOCK, BLOCK) == MIB + 2 * BLOCK);
    IN_CALLS(5, pread(direct, copy, MIB + 2 * BLOCK, BLOCK) == MIB + 2 * BLOCK);
    CHECK(!memcmp(written, copy, MIB + 2 * BLOCK) && !copy[MIB + 2 * BLOCK]);
    IN_CALLS(2, pread(direct, copy, MIB, 2 * MIB - PIECE - BLOCK) == PIECE + BLOCK);
}

static void failing_pieces(void)
{
    char *buffer = buffer_of(MIB);

    failure = EIO;
    IN_CALLS(3, pwrite(direct, buffer, MIB, 0) == -1 && errno == EIO);
    failure = ENOSPC;
    IN_CALLS(3, pwrite(direct, buffer, MIB, 0) == 2 * PIECE);
    IN_CALLS(1, pwrite(direct, buffer, MIB, 2 * PIECE) == -1 && errno == ENOSPC);
}

static bool moves_by(ssize_t count, bool is_write, off_t from)
{
    char *buffer = buffer_of(MIB);

    CHECK(lseek(direct, from, SEEK_SET) == from);
    return (is_write ? write(direct, buffer, MIB) : read(direct, buffer, MIB)) == count &&
           lseek(direct, 0, SEEK_CUR) == from + (count > 0 ? count : 0);
}

static void position_follows_pieces(void)
{
    IN_CALLS(4, moves_by(MIB, true, MIB));
    IN_CALLS(2, moves_by(PIECE + BLOCK, false, 2 * MIB - PIECE - BLOCK));
    IN_CALLS(1, moves_by(0, false, 2 * MIB));
    failure = EIO;
    IN_CALLS(3, moves_by(-1, true, 0) && errno == EIO);
    failure = ENOSPC;
    IN_CALLS(3, moves_by(2 * PIECE, true, 0));
}

static void write_letter(char letter)
{
    CHECK(write(direct, memset(buffer_of(MIB), letter, MIB), MIB) == MIB);
}

static int write_after_first_piece(size_t bytes, off64_t offset)
{
    (void)bytes;
    if (offset == PIECE)
        write_letter('b');
    return 0;
}

static void writes_that_share_a_position(void)
{
    char *copy = buffer_of(2 * MIB);

    start_urgent_work();
    spy_on(write_after_first_piece);
    write_letter('a');
    spy_on(NULL);
    CHECK(pread(direct, copy, 2 * MIB, 0) == 2 * MIB);
    for (size_t i = 0; i < 2 * MIB; i += BLOCK)
        CHECK(copy[i] == (i < MIB ? 'a' : 'b'));
}

static void whole_where_unsafe(void)
{
    int synchronous = open(".", O_TMPFILE | O_RDWR | O_DIRECT | O_DSYNC, 0600);
    int appending = open(".", O_TMPFILE | O_RDWR | O_DIRECT | O_APPEND, 0600);
    struct rlimit limit = {2 * PIECE, 2 * PIECE};
    char *buffer = buffer_of(2 * MIB);

    IN_CALLS(1, pwrite(synchronous, buffer, MIB, 0) == MIB);
    IN_CALLS(1, pwrite(appending, buffer, MIB, 0) == MIB);
    IN_CALLS(1, pwrite(direct, buffer, MIB + 1, 0) != 0);
    CHECK(!setrlimit(RLIMIT_FSIZE, &limit));
    IN_CALLS(1, pwrite(direct, buffer, MIB, 0) == 2 * PIECE);
}

static int cancel_in_second_piece(size_t bytes, off64_t offset)
{
    return offset == PIECE ? pthread_cancel(pthread_self()) : count_large(bytes, offset);
}

static void *write_and_be_cancelled(void *unused)
{
    start_urgent_work();
    spy_on(cancel_in_second_piece);
    seen->may_go = pwrite(direct, buffer_of(MIB), MIB, 0) == MIB;
    pthread_testcancel();
    return unused;
}

static void cancel_between_pieces(void)
{
    join(spawn(write_and_be_cancelled, NULL));
    CHECK(seen->may_go);
}

const struct scene piece_scenes[] = {
    SCENE(cut_beside_urgent_work),
    SCENE(failing_pieces),
    SCENE(whole_where_unsafe),
    SCENE(position_follows_pieces),
    SCENE(writes_that_share_a_position),
    SCENE(cancel_between_pieces),
    {0},
};
