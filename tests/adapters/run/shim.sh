#!/bin/sh
# What a program sees under the shim. It runs only programs of this build, so sanitizers can join.
# shellcheck source=tests/adapters/run/common.sh
. "$(dirname "$0")/common.sh"

one='--settings=window.mode=fixed,window.depth=1'
two='--settings=window.mode=fixed,window.depth=2'

play every_call --report
says_only '^qdepth-run: calls=21 bytes=77824 p50_us=[0-9]+ p99_us=[1-9][0-9]* wait_p99_us=[0-9]+ threads=\*$'
play changing_descriptors --report
says_only 'calls=2 bytes=8192 '
play forks_and_execs --report
says_only 'calls=3 bytes=12288 '
play opens
run 134 -- "$subject" overflow

for scene in bad_arguments failures fork_in_mid_call signal_while_waiting io_in_handlers \
    jump_out_of_call mask_is_kept killed_holder stopped_holder; do
    play $scene "$one"
    says_nothing
done
play crowd_of_threads "$two"
play crowd_of_processes "$two"
rm -r state
play window_is_shared "$two"
run 142 --settings stream.max_bytes_per_second=1B -- "$subject" dies_while_waiting
run 142 --settings cap.read.max_bytes_per_second=1B --threads '*' -- "$subject" dies_while_waiting

play named_threads "$one" --report --threads 'fr?nt*' --urgent --threads '*nt:1' --background
says 'calls=2 .* threads=\*$'
says 'calls=1 .* threads=fr\?nt\*$'
says 'calls=0 .* threads=\*nt:1$'

# Window settings end with the run that gave them.
sleep 1.3
play default_window

for scene in cut_beside_urgent_work failing_pieces whole_where_unsafe position_follows_pieces \
    writes_that_share_a_position; do
    rm -r state
    play $scene --background --threads 'front*' --urgent
done
rm -r state
play cut_beside_urgent_work --background --threads 'front*' --settings stream.latency_target=10s

# When a thread is cancelled, the sanitizers lose track of its stack and its locks.
[ "${SANITIZERS:-none}" = none ] || exit 0
play cancel_between_pieces --background --threads 'front*' --urgent
play cancelled_calls "$one"
play pending_cancels "$one"
