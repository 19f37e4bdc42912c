micro_uring_dep = dependency('liburing', required: get_option('liburing'))

micro = executable('micro', 'main.c', 'nop.c', 'policy.c', 'request.c',
  c_args: ['-D_GNU_SOURCE', micro_uring_dep.found() ? '-DHAVE_LIBURING' : []],
  dependencies: [qdepth_dep, timing_dep, micro_uring_dep, dependency('threads')],
)
benchmark('micro', micro, timeout: 300)

if find_program('valgrind', required: false).found()
  benchmark('instructions', find_program('instructions.sh'), args: micro, timeout: 600)
endif
