/* Rare cases that the fast paths must leave to the general code, and random faults seldom meet. */
#include "mock.h"

TEST(a_starved_request_passes_a_full_window_even_when_nothing_urgent_waits)
{
    mock_start(CONTROLLER(FIXED(2)), 1, 0);
    qd_stream *urgent = mock_stream(STREAM(.urgency = QD_URGENT));

    mock_submit(mock.stream, QD_OP_READ, 3);
    for (unsigned passes = 0; passes < 64; passes++) {
        assert_int_equal(mock_stream_stats(mock.stream).waiting, 1);
        mock_submit(urgent, QD_OP_WRITE, 1);
        mock_reply(2, QD_IO_OK);
    }
    assert_int_equal(mock_stream_stats(mock.stream).waiting, 0);
    mock_end();
}

static void reply_oldest_on(unsigned path, qd_outcome outcome)
{
    unsigned index = 0;

    while (mock.out[index].path != path)
        index++;
    mock_reply(index, outcome);
}

TEST(an_urgent_request_takes_a_reserved_slot_rather_than_a_busier_path)
{
    mock_start(CONTROLLER(FIXED(200), .port.backoff = *qd_backoff_classic()), 2, 0);
    qd_stream *urgent = mock_stream(STREAM(.urgency = QD_URGENT));

    mock_submit(urgent, QD_OP_WRITE, 1);
    mock_reply(0, QD_IO_OK);
    mock_submit(mock.stream, QD_OP_READ, 100);
    reply_oldest_on(0, QD_IO_FULL);
    while (mock_path_stats(0).in_flight >= mock_path_stats(0).ceiling)
        reply_oldest_on(0, QD_IO_OK);
    mock_submit(mock.stream, QD_OP_READ, 1);
    assert_int_equal(mock.out[mock.out_count - 1].path, 1);
    mock_submit(urgent, QD_OP_WRITE, 1);
    assert_int_equal(mock.out[mock.out_count - 1].path, 0);
    mock_end();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_starved_request_passes_a_full_window_even_when_nothing_urgent_waits),
        cmocka_unit_test(an_urgent_request_takes_a_reserved_slot_rather_than_a_busier_path),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
