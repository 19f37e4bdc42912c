/** @file
 * The version, errors, and the conventions that every other header follows.
 *
 * - A call returns 0 or a negative #qd_error. A call that fails runs no hook.
 * - In settings, zero means the default. Settings are copied.
 * - A struct that starts with `struct_size` may grow at its end: set that field to `sizeof`.
 *   Any other struct keeps its size and grows into `reserved`, which must be zero.
 * - Each `qd_*_check` function returns NULL for good settings, or else a static string of the
 *   form "field: what is wrong".
 * - Policy functions are pure: they touch only their arguments, so any hook or thread may call
 *   them. Given NULL for their state they change nothing and return a neutral answer.
 */
#ifndef QDEPTH_BASE_H
#define QDEPTH_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/** @cond */
#if defined(_WIN32) && defined(QD_BUILDING_DLL)
#define QD_API __declspec(dllexport)
#elif defined(__GNUC__) && !defined(_WIN32)
#define QD_API __attribute__((visibility("default")))
#else
#define QD_API
#endif

#ifdef __cplusplus
#define QD_BEGIN_DECLS extern "C" {
#define QD_END_DECLS }
#else
#define QD_BEGIN_DECLS
#define QD_END_DECLS
#endif
/** @endcond */

QD_BEGIN_DECLS

#define QD_VERSION_MAJOR 1 /**< Changes only if compatibility is broken. */
#define QD_VERSION_MINOR 1 /**< Changes when something is added. */
#define QD_VERSION_PATCH 0 /**< Changes with fixes. */

/** @cond */
/*
 * Rust's bindgen reads headers with clang, and drops a macro that uses UINT64_C or another macro
 * with arguments. It keeps these constants, which the macros of the same names hide from C.
 */
#ifdef __clang__
#define QD_FOR_BINDGEN static const __attribute__((unused))
QD_FOR_BINDGEN uint64_t QD_MICROSECOND = 1000, QD_MILLISECOND = 1000000, QD_SECOND = 1000000000;
QD_FOR_BINDGEN uint64_t QD_NEVER = 0xffffffffffffffff;
QD_FOR_BINDGEN uint64_t QD_FOREVER = 0xffffffffffffffff;
QD_FOR_BINDGEN uint64_t QD_NO_WAIT = 1;
QD_FOR_BINDGEN uint64_t QD_UNLIMITED_BYTES = 0xffffffffffffffff;
QD_FOR_BINDGEN uint32_t QD_ALL_LEVELS = 30, QD_URGENT_ONLY = 14;
#undef QD_FOR_BINDGEN
#endif
/** @endcond */

#define QD_MICROSECOND UINT64_C(1000)    /**< In nanoseconds. */
#define QD_MILLISECOND UINT64_C(1000000) /**< In nanoseconds. */
#define QD_SECOND UINT64_C(1000000000)   /**< In nanoseconds. */

#define QD_NEVER UINT64_MAX           /**< A time that does not come. */
#define QD_FOREVER UINT64_MAX         /**< A duration without end. */
#define QD_NO_WAIT UINT64_C(1)        /**< A duration of zero, where 0 means the default. */
#define QD_UNLIMITED UINT32_MAX       /**< A count without limit. */
#define QD_UNLIMITED_BYTES UINT64_MAX /**< A size or byte rate without limit. */
#define QD_NONE (UINT32_MAX - 1)      /**< A count of zero, where 0 means the default. */

/** Every error, as X(name, value, message). */
#define QD_ERRORS(X)                                                                               \
    X(QD_ERR_INVALID, -1, "an argument is null, out of range or has reserved bits set")            \
    X(QD_ERR_CONFIG, -2, "a setting was refused; its qd_*_check function names it")                \
    X(QD_ERR_NO_MEMORY, -3, "out of memory")                                                       \
    X(QD_ERR_FULL, -4, "no room for another request")                                              \
    X(QD_ERR_STALE, -5, "the tag or id is unknown, already returned or fenced")                    \
    X(QD_ERR_BUSY, -6, "still in use")                                                             \
    X(QD_ERR_CLOSED, -7, "shut down, revoked or being removed")                                    \
    X(QD_ERR_NOT_FOUND, -8, "no such object")                                                      \
    X(QD_ERR_AGAIN, -9, "not possible right now; try again")                                       \
    X(QD_ERR_CORRUPT, -10, "shared memory does not hold what it should")

/** What a failed call returns: see #QD_ERRORS. */
typedef enum qd_error {
/** @cond */
#define QD_ERROR_ENUMERATOR(name, value, message) name = (value),
    QD_ERRORS(QD_ERROR_ENUMERATOR)
#undef QD_ERROR_ENUMERATOR
    /** @endcond */
    QD_OK = 0 /**< No error. */
} qd_error;

/** The name of an error, such as "QD_ERR_FULL". Static, never NULL. */
QD_API const char *qd_error_name(int error);

/** What an error means, in words. Static, never NULL. */
QD_API const char *qd_error_message(int error);

/** The version of the library in use, such as "1.0.0". Static. */
QD_API const char *qd_version(void);

/** One single-threaded instance. It owns its streams, paths and ports. */
typedef struct qd_controller qd_controller;
/** A flow of requests to one device, with its own urgency and targets. */
typedef struct qd_stream qd_stream;
/** One route to one device. */
typedef struct qd_path qd_path;
/** An endpoint that many paths may share. */
typedef struct qd_port qd_port;

QD_END_DECLS

#endif
