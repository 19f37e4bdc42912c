/* One line on the standard error that says how far a task has got, if that is a terminal. */
#ifndef SIM_PROGRESS_H
#define SIM_PROGRESS_H

#include "trace/text.h"

struct progress {
    bool wanted;
    uint64_t started_ns, shown_ns;
    int width; /* Of the line that is on the screen. */
};

struct progress progress_start(void);
/* `share` is from 0 to 1, or NaN if it is not known. Most calls are dropped, to spare the screen.
 */
TEXT_PRINTF(3, 4)
void progress_show(struct progress *progress, double share, const char *format, ...);
/* Wipes the line. */
void progress_end(struct progress *progress);

#endif
