#include "figures.h"

#include <stdlib.h>

void series_add(struct series *series, const double figures[FIGURES])
{
    for (int i = 0; i < FIGURES; i++)
        series->figures[i][series->rounds] = figures[i];
    series->rounds++;
}

double series_median(struct series *series, enum figure figure)
{
    return percentile(series->figures[figure], series->rounds, 50);
}

static int compare(const void *a, const void *b)
{
    double first = *(const double *)a, second = *(const double *)b;

    return (first > second) - (first < second);
}

double percentile(double *values, size_t count, unsigned percent)
{
    if (!count)
        return 0;
    qsort(values, count, sizeof *values, compare);
    return values[(count * percent - 1) / 100];
}
