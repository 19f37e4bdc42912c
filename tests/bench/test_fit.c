/* Models that are fitted to a device's rates. */
#include "../test.h"
#include "sim/fit.h"

static void assert_fitted(const struct fit *fit)
{
    for (unsigned i = 0; i < FIT_INPUTS; i++)
        assert_float_equal(fit_error(&fit->loads[i]), 0, 0.04);
}

TEST(a_model_reaches_the_rates_that_it_is_given)
{
    static const struct model_rates drives[] = {
        {90e3, 30e3, 550e6, 500e6},
        {300e3, 20e3, 5000e6, 4000e6}, /* Its large writes outrun its small ones by far. */
        {150, 140, 200e6, 180e6},
    };
    struct fit fit;

    for (size_t i = 0; i < sizeof drives / sizeof drives[0]; i++) {
        fit_rates(&fit, &drives[i], 0);
        assert_fitted(&fit);
    }
}

TEST(a_measured_disk_is_compared_with_its_model_on_other_loads_too)
{
    static const double iops[FIT_LOADS] = {100e3, 40e3, 1000, 500, 10e3, 40e3, 30e3, 10e3, 30e3};
    struct fit fit;

    fit_start(&fit);
    for (unsigned i = 0; i < FIT_LOADS; i++)
        fit.loads[i].device_iops = iops[i];
    fit_measured(&fit);
    assert_fitted(&fit);
    /* The model's knee is sharp: at a depth of 8 it has nearly 8 times the rate of a lone read. */
    assert_int_equal(fit.loads[FIT_INPUTS].depth, 8);
    assert_float_equal(fit_error(&fit.loads[FIT_INPUTS]), 1, 0.1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_model_reaches_the_rates_that_it_is_given),
        cmocka_unit_test(a_measured_disk_is_compared_with_its_model_on_other_loads_too),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
