timing_dep = declare_dependency(
  link_with: static_library('timing', 'timing.c', c_args: '-D_GNU_SOURCE'),
  include_directories: '.',
)

subdir('adapters')
subdir('cases')
subdir('knee')
subdir('micro')
subdir('queue')
subdir('sharing')
subdir('sim')
# Where there is an archive it uses that, and so runs from any prefix without a library path.
qdepth_sim = executable('qdepth-sim', 'sim/main.c',
  c_args: sim_args,
  dependencies: sim_dep,
  link_whole: library_kind == 'both' ? libqdepth.get_static_lib() : [],
  install: true,
)
install_man('sim/qdepth-sim.1')
