#include "trace/points.h"

#include <inttypes.h>
#include <string.h>

#define MOST_DEPTH 65536
/* The model's clock counts whole nanoseconds, and must not run out of them either. */
#define LEAST_IOPS 0.1
#define MOST_IOPS 1e8

static bool make_name(struct text *text, const struct measurement *measurement,
                      struct model_curve *curve)
{
    size_t length = 0;

    for (int i = 0; i < PARTS; i++) {
        if (measurement->parts[i])
            length += (size_t)snprintf(curve->name + length, sizeof curve->name - length, "%s%s",
                                       length ? "/" : "", measurement->parts[i]);
        if (length >= sizeof curve->name)
            return text_fail_at(text, measurement->line, "the name is over %u bytes",
                                (unsigned)sizeof curve->name - 1);
    }
    return text_mend(curve->name) ||
           text_fail_at(text, measurement->line,
                        "the name %s is in a code page: save the file as UTF-8", curve->name);
}

static bool find_curve(struct points *points, const struct measurement *measurement,
                       unsigned *index)
{
    struct model_curve fresh = {.name = "curve"};

    if (!make_name(points->text, measurement, &fresh))
        return false;
    for (*index = 0; *index < points->count; ++*index)
        if (text_same(points->curves[*index].name, fresh.name))
            return true;
    if (points->count == points->room)
        return text_fail_at(points->text, measurement->line, "more than %u curves", points->room);
    points->first_lines[points->count] = measurement->line;
    points->curves[points->count++] = fresh;
    return true;
}

static void open_place(struct model_curve *curve, struct tally *tallies, uint32_t place)
{
    size_t later = curve->count++ - place;

    memmove(&curve->depth[place + 1], &curve->depth[place], later * sizeof curve->depth[0]);
    memmove(&curve->iops[place + 1], &curve->iops[place], later * sizeof curve->iops[0]);
    memmove(&tallies[place + 1], &tallies[place], later * sizeof tallies[0]);
    curve->iops[place] = 0;
    tallies[place] = (struct tally){.count = 0};
}

static bool insert(struct points *points, unsigned index, const struct measurement *measurement)
{
    struct model_curve *curve = &points->curves[index];
    /* A prime keeps the powers of two apart. */
    uint64_t jobs_bit = UINT64_C(1) << measurement->jobs % 61;
    uint32_t place = 0;

    while (place < curve->count && curve->depth[place] < measurement->depth)
        place++;
    if (place == curve->count || curve->depth[place] != measurement->depth) {
        if (curve->count == MODEL_CURVE_POINTS)
            return text_fail_at(points->text, measurement->line, "%s has more than %d depths",
                                curve->name, MODEL_CURVE_POINTS);
        open_place(curve, points->tallies[index], place);
    }
    struct tally *tally = &points->tallies[index][place];
    if (tally->jobs & jobs_bit)
        return text_fail_at(points->text, measurement->line,
                            "%s has depth %" PRIu64 " twice (only the device, rw and bs tell "
                            "curves apart)",
                            curve->name, measurement->depth);
    tally->jobs |= jobs_bit;
    curve->depth[place] = (uint32_t)measurement->depth;
    curve->iops[place] += (measurement->iops - curve->iops[place]) / ++tally->count;
    return true;
}

bool points_add(struct points *points, const struct measurement *measurement)
{
    unsigned index;

    if (!measurement->depth || measurement->depth > MOST_DEPTH)
        return text_fail_at(points->text, measurement->line, "the depth is not between 1 and %d",
                            MOST_DEPTH);
    if (!(measurement->iops >= LEAST_IOPS && measurement->iops <= MOST_IOPS))
        return text_fail_at(points->text, measurement->line,
                            "the IOPS figure is not between %g and %.0f", LEAST_IOPS, MOST_IOPS);
    return find_curve(points, measurement, &index) && insert(points, index, measurement);
}

/* A slip in one row's name would otherwise take a point from its curve unnoticed. */
bool points_check(const struct points *points)
{
    for (unsigned i = 0; i < points->count; i++)
        if (points->curves[i].count == 1)
            return text_fail_at(points->text, points->first_lines[i],
                                "%s has only one depth: a curve needs several, with one name",
                                points->curves[i].name);
    return points->count || text_fail(points->text, "there are no measurements");
}
