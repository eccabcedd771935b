/* Preloaded into a process, makes one chosen call that changes a file fail, as a quota would.
 *
 *   FAIL_UNDER  only files under this absolute directory count
 *   FAIL_RANK   only this rank's calls count
 *   FAIL_AT     the call that fails, from 1
 *   FAIL_KIND   "once"; "lasting", for all later calls too; or "slow", to wait instead of failing
 *   FAIL_WAIT   the seconds of that wait
 *   FAIL_LOG    gets a line for each call that counts: its number, its name and its file
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

static const char *setting(const char *name, const char *otherwise) {
    const char *value = getenv(name);
    return value ? value : otherwise;
}

static int fails(const char *call, const char *path) {
    static long calls;
    const char *under = getenv("FAIL_UNDER"), *kind = setting("FAIL_KIND", "once");
    const char *rank = setting("OMPI_COMM_WORLD_RANK", setting("PMI_RANK", "0"));
    /* The heartbeat's thread writes by the clock, and would change the count from run to run. */
    if (!under || strncmp(path, under, strlen(under)) || strcmp(rank, setting("FAIL_RANK", "0")) ||
        syscall(SYS_gettid) != getpid())
        return 0;

    char line[PATH_MAX + 64];
    int length = snprintf(line, sizeof line, "%ld %s %s\n", ++calls, call, path), saved = errno;
    long log = syscall(SYS_openat, AT_FDCWD, setting("FAIL_LOG", "/dev/null"),
                       O_WRONLY | O_APPEND | O_CREAT, 0644);
    syscall(SYS_write, log, line, length);
    syscall(SYS_close, log);
    errno = saved;

    long chosen = atol(setting("FAIL_AT", "0"));
    if (!chosen || calls < chosen || (calls > chosen && strcmp(kind, "lasting"))) return 0;
    if (!strcmp(kind, "slow")) return sleep(atoi(setting("FAIL_WAIT", "1"))), 0;
    errno = EDQUOT;
    return 1;
}

static int fails_on(const char *call, int descriptor) {
    char link[64], path[PATH_MAX] = {0};
    snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
    return readlink(link, path, sizeof path - 1) > 0 && fails(call, path);
}

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))
#define ON_DESCRIPTOR(type, name, parameters, ...) \
    type name parameters { return fails_on(#name, file) ? -1 : REAL(name)(__VA_ARGS__); }
#define ON_PATH(name, parameters, ...) \
    int name parameters { return fails(#name, path) ? -1 : REAL(name)(__VA_ARGS__); }
#define OPEN(name)                                                                         \
    int name(const char *path, int flags, ...) {                                           \
        va_list rest;                                                                      \
        va_start(rest, flags);                                                             \
        mode_t mode = va_arg(rest, mode_t);                                                \
        va_end(rest);                                                                      \
        return flags & O_CREAT && fails(#name, path) ? -1 : REAL(name)(path, flags, mode); \
    }

ON_DESCRIPTOR(ssize_t, write, (int file, const void *data, size_t n), file, data, n)
ON_DESCRIPTOR(ssize_t, writev, (int file, const struct iovec *data, int n), file, data, n)
ON_DESCRIPTOR(ssize_t, pwrite, (int file, const void *data, size_t n, off_t at), file, data, n, at)
ON_DESCRIPTOR(ssize_t, pwrite64, (int file, const void *data, size_t n, off_t at), file, data, n, at)
ON_DESCRIPTOR(ssize_t, pwritev, (int file, const struct iovec *data, int n, off_t at), file, data, n, at)
ON_DESCRIPTOR(int, ftruncate, (int file, off_t length), file, length)
ON_DESCRIPTOR(int, ftruncate64, (int file, off_t length), file, length)
ON_DESCRIPTOR(int, fsync, (int file), file)
ON_DESCRIPTOR(int, fdatasync, (int file), file)
ON_PATH(rename, (const char *from, const char *path), from, path)
ON_PATH(mkdir, (const char *path, mode_t mode), path, mode)
OPEN(open)
OPEN(open64)
