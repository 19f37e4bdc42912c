# Without liburing it still runs, on the model.
qdepth_uring = executable('qdepth-uring',
  'checkpoint.c', 'compare.c', 'disk_model.c', 'figures.c', 'loads.c', 'main.c', 'options.c',
  'round.c', 'workload.c',
  liburing_dep.found() ? ['disk_file.c', 'scratch.c'] : [],
  c_args: liburing_dep.found() ? ['-DHAVE_LIBURING'] : [],
  dependencies: [host_common_dep, model_dep, qdepth_uring_dep],
)
