#include "sim/plot.h"

#include <errno.h>
#include <math.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "sim/fail.h"
#include "sim/report.h"

extern char **environ; /* NOLINT(readability-redundant-declaration): POSIX has it in no header. */

/* Okabe and Ito's palette, which colour-blind readers can tell apart. */
static const char *const colours[] = {"0072b2", "d55e00", "009e73", "e69f00", "cc79a7",
                                      "56b4e9", "000000", "999999", "f0e442"};

static const char *terminal_for(const char *name)
{
    const char *ending = strrchr(name, '.');

    if (ending && text_same(ending, ".svg"))
        return "svg";
    return ending && text_same(ending, ".png") ? "pngcairo" : NULL;
}

bool plot_check(const char *name)
{
    if (!SIM_GNUPLOT)
        return fail("--plot: this build has no gnuplot; install it and set -Dgnuplot=enabled");
    return terminal_for(name) || fail("--plot: \"%s\" must end in .svg or .png", name);
}

static void write_data(FILE *script, const struct study *study, unsigned index)
{
    const struct series *series = &study->results[index]->series;
    /* A line for no limit would flatten the others. */
    bool hidden = policy_is_unlimited(&study->policies[index]) && study->count > 1;

    fprintf(script, "$run%u << END\n", index);
    for (unsigned at = 0; at < SERIES_POINTS && series->points[at].span_ns > 0; at++) {
        struct reading reading = point_read(&series->points[at]);
        double middle_ns = at * (double)series->width_ns + series->points[at].span_ns / 2;
        fprintf(script, "%.9g %g %g %g\n", middle_ns / 1e9, hidden ? NAN : reading.limit,
                reading.iops, reading.latency_ms);
    }
    fputs("END\n", script);
}

/* A trace has silences, around which a line alone would show nothing. */
static void write_panel(FILE *script, const struct study *study, int column)
{
    const char *style = study->plan.scenario ? "lines" : "linespoints pt 7 ps 0.3";

    for (unsigned i = 0; i < study->count; i++)
        fprintf(script, "%s $run%u using 1:%d with %s lw %s lc rgb '#%s' title '%s'",
                i ? "," : "plot", i, column, style, i ? "1.3" : "2.2",
                colours[i % (sizeof colours / sizeof colours[0])], study_label(study, i).text);
    fputs("\n", script);
}

static void write_script(FILE *script, const char *name, const struct study *study)
{
    uint64_t end_ns = 0;

    fprintf(script, "set terminal %s size 860,620 font 'sans,11' noenhanced background 'white'\n",
            terminal_for(name));
    for (unsigned i = 0; i < study->count; i++) {
        const struct series *series = &study->results[i]->series;
        write_data(script, study, i);
        end_ns = series->now_ns > end_ns ? series->now_ns : end_ns;
    }
    fprintf(script, "set xrange [0:%.9g]\n", (double)end_ns / 1e9);
    fputs("set multiplot layout 3,1 margins 0.11,0.98,0.08,0.91 spacing 0,0.035\n"
          "set border 3 lc rgb '#666666'; set tics nomirror; set grid lc rgb '#dddddd' lt 1\n"
          "set key at screen 0.55,0.995 center top horizontal maxcols 5 samplen 2\n"
          "set format x ''; set logscale y 4; set yrange [0.8:32<*]\n"
          "set ylabel 'Limit (requests)'\n",
          script);
    write_panel(script, study, 2);
    fputs("unset key; unset logscale y; set yrange [0:1<*]; set format y '%.0s%c'\n"
          "set ylabel 'Throughput (IOPS)'\n",
          script);
    write_panel(script, study, 3);
    fprintf(script,
            "set format x '%%g'; set format y '%%g'; set xlabel 'Time (s)'\n"
            "set yrange [*:*]; set logscale y 10; set ylabel 'Latency (%s, ms)'\n",
            report_watched(study));
    write_panel(script, study, 4);
    fputs("unset multiplot\n", script);
}

/* No shell is involved, and no file's name enters the script. */
static bool run_gnuplot(FILE *script, FILE *out)
{
    char program[] = "gnuplot";
    char defaults[] = "--default-settings";
    char *arguments[] = {program, defaults, NULL};
    posix_spawn_file_actions_t actions;
    pid_t child;
    int status;

    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, fileno(script), STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, fileno(out), STDOUT_FILENO);
    int error = posix_spawnp(&child, program, &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    if (error)
        return fail("cannot run gnuplot: %s", strerror(error));
    if (waitpid(child, &status, 0) != child || !WIFEXITED(status) || WEXITSTATUS(status))
        return fail("gnuplot could not draw the plot");
    return true;
}

bool plot_draw(FILE *out, const char *name, const struct study *study)
{
    FILE *script = tmpfile();

    if (!script)
        return fail("cannot make a temporary file: %s", strerror(errno));
    write_script(script, name, study);
    bool drawn = fseek(script, 0, SEEK_SET) || ferror(script)
                     ? fail("cannot write a temporary file: %s", strerror(errno))
                     : run_gnuplot(script, out);
    fclose(script);
    return drawn;
}
