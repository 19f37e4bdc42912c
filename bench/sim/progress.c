#include "sim/progress.h"

#include <math.h>
#include <stdarg.h>
#include <unistd.h>

#include "timing.h"

#define REDRAW_NS 200000000
/* An earlier estimate of the time left would mostly be one of the start-up. */
#define ESTIMATE_AFTER_S 1

struct progress progress_start(void)
{
    return (struct progress){.wanted = isatty(STDERR_FILENO), .started_ns = timing_now_ns()};
}

void progress_show(struct progress *progress, double share, const char *format, ...)
{
    uint64_t now_ns = timing_now_ns();
    double passed_s = (double)(now_ns - progress->started_ns) / 1e9;
    va_list arguments;

    if (!progress->wanted || (progress->width && now_ns - progress->shown_ns < REDRAW_NS))
        return;
    progress->shown_ns = now_ns;
    fputs("\r", stderr);
    va_start(arguments, format);
    int width = vfprintf(stderr, format, arguments);
    va_end(arguments);
    if (!isnan(share))
        width += fprintf(stderr, ": %.0f%%", floor(100 * share));
    if (share > 0 && share < 1 && passed_s >= ESTIMATE_AFTER_S)
        width += fprintf(stderr, ", %.0f s left", ceil(passed_s * (1 - share) / share));
    if (width < progress->width)
        fprintf(stderr, "%*s", progress->width - width, "");
    else
        progress->width = width;
}

void progress_end(struct progress *progress)
{
    if (progress->width > 0)
        fprintf(stderr, "\r%*s\r", progress->width, "");
    progress->width = 0;
}
