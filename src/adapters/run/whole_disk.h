/* Finds the disk that a block device is a part of. It does not allocate. */
#ifndef QDI_RUN_WHOLE_DISK_H
#define QDI_RUN_WHOLE_DISK_H

#include <stdint.h>

/*
 * Follows partitions, and volumes that lie on one device. Any other device stands for itself.
 * `folder` is /sys/dev/block, except in tests.
 */
uint64_t whole_disk(const char *folder, uint64_t device);

#endif
