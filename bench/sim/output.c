#include "sim/output.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "sim/fail.h"
#include "sim/plot.h"
#include "sim/report.h"

static bool is_file(const char *name, const struct stat *file)
{
    struct stat other;

    if (!name || (strcmp(name, "-") ? stat(name, &other) : fstat(fileno(stdin), &other)))
        return false;
    return other.st_dev == file->st_dev && other.st_ino == file->st_ino;
}

static bool may_write(const struct options *options, const char *name)
{
    struct stat file;

    if (!name || stat(name, &file))
        return true;
    if (is_file(options->trace, &file) || is_file(options->curve, &file))
        return fail("%s is an input, and will not be overwritten", name);
    return options->force || fail("%s exists; give --force to overwrite it", name);
}

bool output_check(const struct options *options)
{
    if (options->plot && options->csv_file && !strcmp(options->plot, options->csv_file))
        return fail("--csv and --plot name the same file");
    return (!options->plot || plot_check(options->plot)) && may_write(options, options->plot) &&
           may_write(options, options->csv_file);
}

static FILE *create(const struct options *options, const char *name)
{
    FILE *file = fopen(name, options->force ? "wb" : "wbx");

    if (!file)
        fail("cannot create %s: %s", name, strerror(errno));
    return file;
}

static bool finish(FILE *file, const char *name)
{
    bool good = !fflush(file) && !ferror(file);

    if (file != stdout)
        good &= !fclose(file);
    return good || fail("cannot write %s: %s", name, strerror(errno));
}

static bool save_csv(const struct options *options, const struct study *study)
{
    FILE *file = create(options, options->csv_file);

    if (!file)
        return false;
    report_csv(file, study);
    return finish(file, options->csv_file);
}

static bool copy_picture(const struct options *options, FILE *picture)
{
    FILE *file = create(options, options->plot);

    if (!file)
        return false;
    rewind(picture);
    for (int byte; (byte = getc(picture)) != EOF;)
        putc(byte, file);
    return finish(file, options->plot);
}

/* It is drawn elsewhere first, so that a failure of gnuplot leaves an older picture as it was. */
static bool save_plot(const struct options *options, const struct study *study)
{
    FILE *picture = tmpfile();

    if (!picture)
        return fail("cannot make a temporary file: %s", strerror(errno));
    bool saved = plot_draw(picture, options->plot, study) && copy_picture(options, picture);
    fclose(picture);
    return saved;
}

bool output_write(const struct options *options, const struct study *study)
{
    bool prints_csv = options->csv && !options->csv_file;

    /* A time series has no place for how the input was read. */
    if (prints_csv && (options->trace || options->curve || study->fit.count))
        report_preamble(stderr, study);
    if (options->json)
        report_json(stdout, study);
    else if (prints_csv)
        report_csv(stdout, study);
    else
        report_table(stdout, study);
    bool good = finish(stdout, "the standard output");
    report_cuts(stderr, study);
    if (options->csv_file)
        good &= save_csv(options, study);
    if (options->plot)
        good &= save_plot(options, study);
    return good;
}
