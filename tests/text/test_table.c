/* The table of settings, against the structs, their check functions and the manual. */
#include <ctype.h>

#include "rig.h"
#include "text/value.h"

/* NOLINTBEGIN(bugprone-macro-parentheses): the argument is a name that it declares. */
#define EACH_SETTING(setting)                                                                      \
    for (const struct qdi_setting *setting = qdi_setting_table; setting->name; setting++)
/* NOLINTEND(bugprone-macro-parentheses) */

#define MARK(field) memset(&(field), 1, sizeof(field))

/* Marks what is not a setting. */
static void mark_others(struct qdi_configs *configs)
{
    qd_controller_config *controller = &configs->controller;

    MARK(controller->struct_size);
    MARK(controller->reserved);
    MARK(controller->reserved2);
    MARK(controller->window.reserved);
    MARK(controller->routing.reserved);
    MARK(controller->health.reserved);
    MARK(controller->port.reserved);
    MARK(controller->port.backoff.reserved);
    MARK(controller->port.link.reserved);
    for (size_t i = QD_LINK_INVALID_CRCS + 1; i < QD_LINK_COUNTERS; i++)
        MARK(controller->port.link.weights[i]);
    MARK(configs->path.struct_size);
    MARK(configs->path.user);
    MARK(configs->path.reserved);
    MARK(configs->path.reserved2);
    MARK(configs->path.traffic.reserved);
    MARK(configs->path.health.reserved);
    MARK(configs->stream.struct_size);
    MARK(configs->stream.reserved);
    MARK(configs->cap.struct_size);
    MARK(configs->cap.reserved);
    MARK(configs->cap.total.reserved);
    MARK(configs->cap.read.reserved);
    MARK(configs->cap.write.reserved);
    for (size_t i = QD_OP_DISCARD + 1; i < sizeof configs->cap.cost_percent / sizeof(uint32_t); i++)
        MARK(configs->cap.cost_percent[i]);
}

/* The structs have no padding, so a byte that nothing claims belongs to a field with no row. */
TEST(each_field_has_one_row)
{
    struct qdi_configs configs = {0};
    unsigned char *claims = (unsigned char *)&configs;
    const char *previous = "the start";

    mark_others(&configs);
    EACH_SETTING (setting) {
        if (setting->kind == QDI_SETTING_BACKOFF)
            continue;
        assert_true(setting->bytes == sizeof(uint64_t) ||
                    (setting->bytes == sizeof(uint32_t) && setting->most <= UINT32_MAX));
        for (size_t i = 0; i < setting->bytes; i++)
            claims[setting->offset + i]++;
    }
    for (size_t i = 0; i < sizeof configs; i++) {
        EACH_SETTING (setting)
            previous = setting->offset == i ? setting->name : previous;
        if (claims[i] != 1)
            fail_msg("a field at or after %s has %d rows in src/text/table.c", previous, claims[i]);
    }
}

static uint64_t next_random(uint64_t *seed)
{
    *seed ^= *seed << 13;
    *seed ^= *seed >> 7;
    return *seed ^= *seed << 17;
}

/* It ignores the row's range, so that a range narrower than the check's is found. */
static uint64_t random_value(const struct qdi_setting *setting, uint64_t *seed)
{
    static const uint64_t units[] = {1, 1000, 1 << 10, 1000000, 1 << 20, QD_SECOND};
    uint64_t bits = next_random(seed);

    switch (next_random(seed) % 6) {
    case 0:
        return bits % 8;
    case 1:
        return UINT64_MAX - bits % 3;
    case 2:
        return setting->most + bits % 2;
    case 3:
        return bits % 4000 * units[next_random(seed) % 6];
    default:
        return bits >> next_random(seed) % 64;
    }
}

static void scramble(struct qdi_configs *configs, const struct qdi_setting *setting, uint64_t *seed)
{
    char *field = (char *)configs + setting->offset;
    uint64_t wide = random_value(setting, seed);
    uint32_t narrow = (uint32_t)wide;

    if (setting->kind == QDI_SETTING_BACKOFF)
        memcpy(field, wide % 2 ? qd_backoff_classic() : qd_backoff_default(), setting->bytes);
    else
        memcpy(field, setting->bytes == sizeof wide ? (void *)&wide : &narrow, setting->bytes);
}

static bool is_good(const struct qdi_configs *configs)
{
    static qd_hooks hooks;

    /* The check wants hooks, and calls none of them. */
    memset(&hooks, 1, sizeof hooks);
    hooks.struct_size = sizeof hooks;
    return !qd_controller_check(&hooks, &configs->controller) && !qd_path_check(&configs->path) &&
           !qd_stream_check(&configs->stream) && !qd_cap_check(&configs->cap);
}

/* A random walk, which takes only steps that the check functions allow. */
TEST(any_good_settings_survive_printing_and_parsing)
{
    struct qdi_configs configs = blank();
    unsigned char ever_set[sizeof configs] = {0};
    uint64_t seed = 1;

    for (int round = 0; round < 100; round++) {
        if (round % 10 == 0)
            configs = blank();
        EACH_SETTING (setting) {
            struct qdi_configs next = configs;

            scramble(&next, setting, &seed);
            if (is_good(&next))
                configs = next;
        }
        assert_same(parsed(printed(configs)), configs);
        for (size_t i = 0; i < sizeof configs; i++)
            ever_set[i] |= ((unsigned char *)&configs)[i];
    }
    EACH_SETTING (setting) {
        static const uint64_t zero;

        if (setting->bytes <= sizeof zero &&
            memcmp(ever_set + setting->offset, &zero, setting->bytes) == 0)
            fail_msg("the walk never set %s", setting->name);
    }
}

TEST(the_controllers_own_ranges_are_those_of_its_check)
{
    uint64_t seed = 2;

    EACH_SETTING (setting) {
        for (int round = 0; round < 40 && !strchr(setting->name, '.'); round++) {
            struct qdi_configs configs = blank();

            scramble(&configs, setting, &seed);
            assert_int_equal(qd_settings_print(ALL_OF(configs), NULL, 0) >= 0, is_good(&configs));
        }
    }
}

/* A pattern ends at a backquote. A word in capitals stands for any one part of a name. */
static bool matches(const char *pattern, const char *name)
{
    if (strncmp(name, "path.health.", strlen("path.health.")) == 0)
        name += strlen("path.");
    while (*pattern != '`') {
        if (isupper((unsigned char)*pattern)) {
            pattern += strcspn(pattern, ".`");
            name += strcspn(name, ".");
        } else if (*pattern++ != *name++) {
            return false;
        }
    }
    return !*name;
}

/* The manual does not spell out the bound that 32 bits give. */
static void assert_values(const struct qdi_setting *setting, const char *cell)
{
    char values[200];
    char wanted[sizeof values + 16];
    struct qdi_writer out = qdi_writer_start(values, sizeof values);

    qdi_value_describe(setting, &out);
    const char *bound = strstr(values, " to 429496729");
    if (bound)
        snprintf(wanted, sizeof wanted, "| %.*s or more%s |", (int)(bound - values), values,
                 bound + strlen(" to 4294967295"));
    else
        snprintf(wanted, sizeof wanted, "| %s |", values);
    if (strncmp(cell, wanted, strlen(wanted)) != 0)
        fail_msg("doc/settings.md should give the values of %s as %s", setting->name, wanted);
}

/* Counts each setting that the row names. */
static void read_row(const char *row, unsigned *mentions)
{
    const char *values = strchr(row + 1, '|');

    for (const char *name = strchr(row, '`'); name && name < values;
         name = strchr(strchr(name + 1, '`') + 1, '`')) {
        bool known = false;

        EACH_SETTING (setting) {
            if (matches(name + 1, setting->name)) {
                known = true;
                mentions[setting - qdi_setting_table]++;
                assert_values(setting, values);
            }
        }
        if (!known)
            fail_msg("doc/settings.md has a row for no setting: %.60s", name);
    }
}

TEST(the_manual_has_each_setting_once_with_its_values)
{
    static unsigned mentions[sizeof(struct qdi_configs)];
    bool in_table = false;

    for (char *line = strtok(read_file(SOURCE_ROOT "/doc/settings.md"), "\n"); line;
         line = strtok(NULL, "\n")) {
        in_table = *line == '|' && (in_table || strstr(line, "| Name | Values |"));
        if (in_table)
            read_row(line, mentions);
    }
    EACH_SETTING (setting) {
        if (mentions[setting - qdi_setting_table] != 1)
            fail_msg("doc/settings.md needs exactly one row for %s", setting->name);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_field_has_one_row),
        cmocka_unit_test(any_good_settings_survive_printing_and_parsing),
        cmocka_unit_test(the_controllers_own_ranges_are_those_of_its_check),
        cmocka_unit_test(the_manual_has_each_setting_once_with_its_values),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
