if not qdepth_threads_dep.found() or host_machine.system() != 'linux'
  subdir_done()
endif

threads_bench = executable('threads-reads', 'threads.c',
  c_args: '-D_GNU_SOURCE',
  dependencies: [qdepth_threads_dep, timing_dep],
)
benchmark('threads-reads', threads_bench, args: meson.current_build_dir(), timeout: 300)

if is_variable('qdepth_run')
  foreach name : ['fio', 'rocksdb', 'verify']
    benchmark('run-' + name, find_program('run' / name + '.sh'),
      args: [qdepth_run, meson.current_build_dir()],
      depends: qdepth_shim,
      timeout: 1800,
    )
  endforeach
endif
