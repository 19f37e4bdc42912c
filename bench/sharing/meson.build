foreach name : ['budgets', 'targets']
  benchmark(name, executable(name, name + '.c', dependencies: knee_dep), timeout: 600)
endforeach

if qdepth_uring_dep.found()
  disk_bench = executable('disk', 'disk.c', 'worker.c', '../../examples/uring/scratch.c',
    c_args: '-D_GNU_SOURCE',
    dependencies: [qdepth_uring_dep, model_dep, timing_dep, dependency('threads')],
    include_directories: '../../examples',
  )
  foreach name : ['budgets', 'targets']
    benchmark('disk-' + name, disk_bench, args: [name, meson.current_build_dir()], timeout: 600)
  endforeach
endif
