if not qdepth_threads_dep.found() or host_machine.system() != 'linux'
  subdir_done()
endif

threads_bench = executable('threads-reads', 'threads.c',
  c_args: '-D_GNU_SOURCE',
  dependencies: [qdepth_threads_dep, timing_dep],
)
benchmark('threads-reads', threads_bench, args: meson.current_build_dir(), timeout: 300)
