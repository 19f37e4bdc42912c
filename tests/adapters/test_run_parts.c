/* The parts of qdepth-run's shim that can be tested alone. */
#include "../test.h"

#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "adapters/run/class.h"
#include "adapters/run/whole_disk.h"

TEST(patterns_match_whole_names)
{
    assert_true(class_matches("rocksdb:*", "rocksdb:low"));
    assert_true(class_matches("rocksdb:*", "rocksdb:"));
    assert_true(class_matches("*ab?", "aababc"));
    assert_true(class_matches("**", ""));
    assert_false(class_matches("rocksdb:*", "rocksdb"));
    assert_false(class_matches("rocksdb", "rocksdb:low"));
    assert_false(class_matches("*low", "lower"));
    assert_false(class_matches("a?", "a"));
}

static struct plan exported_and_imported(struct plan *plan)
{
    struct plan imported;

    assert_true(plan_export(plan));
    assert_true(plan_import(&imported));
    return imported;
}

TEST(urgency_sets_the_weights_that_are_not_given)
{
    struct plan plan;
    struct problem problem;

    plan_init(&plan);
    assert_int_equal(exported_and_imported(&plan).controller.routing.budget_weight, 10);
    assert_true(plan_parse(&plan, "stream.urgency=low", &problem));
    assert_int_equal(exported_and_imported(&plan).controller.routing.budget_weight, 1);
    assert_true(plan_parse(&plan, "routing.budget_weight=7 stream.weight=3", &problem));
    plan_add_class(&plan, "two words*");
    assert_true(plan_parse(&plan, "stream.urgency=urgent", &problem));

    plan = exported_and_imported(&plan);
    assert_int_equal(plan.controller.routing.budget_weight, 7);
    assert_int_equal(plan.classes[0].stream.weight, 3);
    assert_int_equal(plan.classes[1].stream.weight, 100);
    assert_string_equal(plan.classes[1].pattern, "two words*");
}

static int root;

static void put(const char *folder, const char *name, const char *text)
{
    char path[64];

    mkdirat(root, folder, 0700);
    snprintf(path, sizeof path, "%s/%s", folder, name);
    int fd = openat(root, path, O_CREAT | O_WRONLY, 0600);
    assert_true(dprintf(fd, "%s\n", text) > 0);
    close(fd);
}

static void add_link(const char *folder, const char *path, const char *target)
{
    mkdirat(root, folder, 0700);
    assert_ok(symlinkat(target, root, path));
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

/* A disk with a partition, a volume on that, a mirror of both, and a volume on itself. */
static void imitate_sysfs(void)
{
    put("259:0", "dev", "259:0");
    put("259:0/p1", "dev", "259:1");
    put("259:0/p1", "partition", "1");
    add_link(".", "259:1", "259:0/p1");
    put("253:0", "dev", "253:0");
    add_link("253:0/slaves", "253:0/slaves/p1", "../../259:1");
    put("9:0", "dev", "9:0");
    add_link("9:0/slaves", "9:0/slaves/a", "../../259:1");
    add_link("9:0/slaves", "9:0/slaves/b", "../../253:0");
    put("253:1", "dev", "253:1");
    add_link("253:1/slaves", "253:1/slaves/self", "..");
}

TEST(partitions_and_simple_volumes_belong_to_their_disk)
{
    char folder[] = "sysfs-test.XXXXXX";

    assert_non_null(mkdtemp(folder));
    root = open(folder, O_RDONLY);
    imitate_sysfs();
    assert_int_equal(whole_disk(folder, makedev(259, 0)), makedev(259, 0));
    assert_int_equal(whole_disk(folder, makedev(259, 1)), makedev(259, 0));
    assert_int_equal(whole_disk(folder, makedev(253, 0)), makedev(259, 0));
    assert_int_equal(whole_disk(folder, makedev(9, 0)), makedev(9, 0));
    assert_int_equal(whole_disk(folder, makedev(253, 1)), makedev(253, 1));
    assert_int_equal(whole_disk(folder, makedev(0, 42)), makedev(0, 42));
    close(root);
    assert_ok(nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(patterns_match_whole_names),
        cmocka_unit_test(urgency_sets_the_weights_that_are_not_given),
        cmocka_unit_test(partitions_and_simple_volumes_belong_to_their_disk),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
