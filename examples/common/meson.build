host_args = ['-D_GNU_SOURCE']

# What the hosts share. Its headers are included as "common/NAME.h".
host_common_dep = declare_dependency(
  link_with: static_library('host_common', 'arguments.c', 'clock.c', 'events.c', 'settings.c',
    c_args: host_args,
    dependencies: qdepth_dep,
    gnu_symbol_visibility: 'hidden',
    include_directories: '..',
    pic: true,
  ),
  compile_args: host_args,
  dependencies: qdepth_dep,
  include_directories: '..',
)
