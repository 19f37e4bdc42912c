/* Scenes of single calls: their data, their errors, and which of them are counted. */

/* This file calls the functions with and without 64 in their names. */
#undef _FILE_OFFSET_BITS
#undef _TIME_BITS
#include "subject.h"

#include <sys/stat.h>
#include <sys/uio.h>

/* NOLINTBEGIN(*-reserved-identifier,cert-dcl*,*-redundant-declaration): glibc's own. */
ssize_t __read_chk(int fd, void *buffer, size_t bytes, size_t room);
ssize_t __pread_chk(int fd, void *buffer, size_t bytes, off_t offset, size_t room);
ssize_t __pread64_chk(int fd, void *buffer, size_t bytes, off64_t offset, size_t room);
int __open_2(const char *path, int flags);
/* NOLINTEND(*-reserved-identifier,cert-dcl*,*-redundant-declaration) */

#define AT(index) ((off_t)((index)*BLOCK))
#define WRITES(letter, call) (memset(block, letter, BLOCK), CHECK((call) == BLOCK))
#define READS(letter, call)                                                                        \
    CHECK((call) == BLOCK && *block == (letter) && block[BLOCK - 1] == *block)

static void nothing(void)
{
}

static void one_read(void)
{
    read_block();
}

static void only_syncs(void)
{
    CHECK(!fsync(direct));
}

static void reads_until_told(void)
{
    for (struct stat errors = {0}; !errors.st_size; fstat(STDERR_FILENO, &errors)) {
        read_block();
        usleep(10000);
    }
}

static void write_every_way(char *block, const struct iovec *vector)
{
    WRITES('a', write(direct, block, BLOCK));
    WRITES('b', writev(direct, vector, 1));
    WRITES('h', pwrite(direct, block, BLOCK, AT(7)));
    WRITES('g', pwrite64(direct, block, BLOCK, AT(6)));
    WRITES('f', pwritev(direct, vector, 1, AT(5)));
    WRITES('e', pwritev64(direct, vector, 1, AT(4)));
    WRITES('d', pwritev2(direct, vector, 1, AT(3), 0));
    WRITES('c', pwritev64v2(direct, vector, 1, -1, RWF_DSYNC));
    CHECK(!fsync(direct) && !fdatasync(direct));
}

/* 21 calls, of which 19 transfer a block. */
static void every_call(void)
{
    char *block = buffer_of(BLOCK);
    struct iovec vector = {block, BLOCK};

    errno = ENOTTY;
    write_every_way(block, &vector);
    CHECK(!lseek(direct, 0, SEEK_SET));
    READS('a', read(direct, block, BLOCK));
    READS('b', readv(direct, &vector, 1));
    READS('c', __read_chk(direct, block, BLOCK, BLOCK));
    READS('h', pread(direct, block, BLOCK, AT(7)));
    READS('g', pread64(direct, block, BLOCK, AT(6)));
    READS('f', preadv(direct, &vector, 1, AT(5)));
    READS('e', preadv64(direct, &vector, 1, AT(4)));
    READS('c', preadv2(direct, &vector, 1, AT(2), 0));
    READS('d', preadv64v2(direct, &vector, 1, -1, 0));
    READS('b', __pread_chk(direct, block, BLOCK, AT(1), BLOCK));
    READS('a', __pread64_chk(direct, block, BLOCK, AT(0), BLOCK));
    CHECK(errno == ENOTTY);
}

static void overflow(void)
{
    __read_chk(direct, buffer_of(BLOCK), BLOCK, BLOCK - 1);
}

static void bad_arguments(void)
{
    static const struct iovec *volatile nowhere = (const struct iovec *)16;
    static volatile int too_few = -1;
    char *block = buffer_of(BLOCK);
    struct iovec vector = {block, BLOCK};

    FAILS(pread64(direct, block, BLOCK, -AT(1)), EINVAL);
    FAILS(pread64(-1, block, BLOCK, 0), EBADF);
    FAILS(preadv64v2(direct, nowhere, 1, 0, 0), EFAULT);
    FAILS(preadv64v2(direct, &vector, too_few, 0, 0), EINVAL);
    FAILS(pwritev64v2(direct, &vector, 1, 0, 1 << 30), EOPNOTSUPP);
    CHECK(pread64(direct, block, BLOCK, 2 * MIB) == 0);
}

static int failure;

static int fail_once(size_t bytes, off64_t offset)
{
    (void)bytes, (void)offset;
    return seen->calls++ ? 0 : failure;
}

static void failures(void)
{
    static const int errors[] = {EIO, EINTR, EAGAIN, ENOSPC};
    char *block = buffer_of(BLOCK);

    spy_on(fail_once);
    for (size_t i = 0; i < sizeof errors / sizeof *errors; i++) {
        failure = errors[i];
        FAILS(fsync(direct), failure);
        CHECK(atomic_exchange(&seen->calls, 0) == 1);
        FAILS(pwrite64(direct, block, BLOCK, 0), failure);
        CHECK(atomic_exchange(&seen->calls, 0) == 1);
    }
}

/* Two of these calls are to be controlled. */
static void changing_descriptors(void)
{
    char *block = buffer_of(BLOCK);
    int copy = dup(direct), ends[2];

    CHECK(read(copy, block, BLOCK) == BLOCK);
    preadv2(copy, &(struct iovec){block, BLOCK}, 1, 0, RWF_NOWAIT);
    CHECK(!fcntl(direct, F_SETFL, 0));
    CHECK(read(copy, block, BLOCK) == BLOCK && !fsync(copy));
    CHECK(!fcntl(direct, F_SETFL, O_DIRECT));
    CHECK(read(copy, block, BLOCK) == BLOCK);
    CHECK(!pipe2(ends, O_DIRECT) && dup2(ends[1], copy) == copy);
    CHECK(write(copy, block, 1) == 1);
    /* The shim has kept no descriptor. */
    CHECK(ends[0] == copy + 1);
}

static void opens(void)
{
    struct stat status;

    umask(0);
    CHECK(!fstat(direct, &status) && (status.st_mode & 0777) == 0600);
    int fd = openat(AT_FDCWD, "made", O_CREAT | O_EXCL | O_WRONLY, 0641);
    CHECK(!fstat(fd, &status) && (status.st_mode & 0777) == 0641);
    CHECK(__open_2("made", O_RDONLY) == fd + 1);
    FAILS(open64("missing", O_RDONLY), ENOENT);
}

static void close_stderr(void)
{
    close(STDERR_FILENO);
}

static void closes_stderr_at_exit(void)
{
    atexit(close_stderr);
}

static void reuses_stderr(void)
{
    close(STDERR_FILENO);
    CHECK(open("data", O_CREAT | O_WRONLY, 0600) == STDERR_FILENO);
    read_block();
}

static void breaks_stderr(void)
{
    char byte;

    /* The test closes the far end of the standard error, and then that of the input. */
    CHECK(!read(STDIN_FILENO, &byte, 1));
}

/* Three calls, in two processes and two programs. */
static void forks_and_execs(void)
{
    read_block();
    CHECK(!reap(fork_to(read_block)));
    execl(arguments[0], arguments[0], "one_read", NULL);
    CHECK(false);
}

const struct scene call_scenes[] = {
    SCENE(nothing),       SCENE(one_read),         SCENE(every_call),
    SCENE(overflow),      SCENE(bad_arguments),    SCENE(failures),
    SCENE(opens),         SCENE(reuses_stderr),    SCENE(closes_stderr_at_exit),
    SCENE(breaks_stderr), SCENE(forks_and_execs),  SCENE(changing_descriptors),
    SCENE(only_syncs),    SCENE(reads_until_told), {0},
};
