/* An uncontended call makes no system call but its own: here the kernel kills it for any other. */
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <qdepth/threads.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#define SKIPPED 77
#define ALLOW(number)                                                                              \
    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, (number), 0, 1),                                           \
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)

static bool forbid_other_calls(void)
{
    static struct sock_filter filter[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        ALLOW(SYS_pread64),
        ALLOW(SYS_exit_group),
        /* A few machines have no clock that can be read without the kernel. */
        ALLOW(SYS_clock_gettime),
#ifdef SYS_clock_gettime64
        ALLOW(SYS_clock_gettime64),
#endif
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL),
    };
    struct sock_fprog program = {sizeof filter / sizeof *filter, filter};

    return !prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) &&
           !prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program);
}

int main(void)
{
    int fd = open("/dev/zero", O_RDONLY);
    qd_threads *threads;
    qd_stream *stream;
    char block[4096];

    if (qd_threads_create(NULL, NULL, &threads) ||
        qd_stream_create(qd_threads_lock(threads), NULL, &stream))
        return 1;
    qd_threads_unlock(threads);
    if (!forbid_other_calls()) {
        perror("seccomp");
        return SKIPPED;
    }
    for (unsigned i = 0; i < 20000; i++) {
        if (qd_threads_pread(threads, stream, fd, block, sizeof block, 0) != sizeof block)
            _exit(1);
    }
    _exit(0);
}
