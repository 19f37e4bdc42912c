want_nbdkit = get_option('nbdkit')
nbdkit_dep = dependency('nbdkit', version: '>=1.30', required: want_nbdkit)
libnbd_dep = dependency('libnbd', version: '>=1.6', required: want_nbdkit)
# The plugin waits on an eventfd.
if not (nbdkit_dep.found() and libnbd_dep.found() and
        cc.has_header('sys/eventfd.h', required: want_nbdkit))
  subdir_done()
endif

# It carries its own copy of the library if there is a static one, so that it can be copied alone.
nbdkit_plugin = shared_module('nbdkit-qdepth-plugin',
  'alarm.c', 'desk.c', 'dialler.c', 'disk.c', 'engine.c', 'link.c', 'options.c', 'plugin.c',
  'server.c', 'uri.c',
  name_prefix: '',
  link_whole: library_kind == 'both' ? libqdepth.get_static_lib() : [],
  link_args: cc.get_supported_link_arguments('-Wl,--exclude-libs,ALL'),
  dependencies: [host_common_dep, nbdkit_dep, libnbd_dep, dependency('threads')],
  gnu_symbol_visibility: 'hidden',
  install: true,
  # Under nbdkit's own prefix and libdir, this is where it looks for a plugin by its short name.
  install_dir: get_option('libdir') / 'nbdkit/plugins',
  install_rpath: library_kind == 'shared' ? '$ORIGIN/../..' : '',
)
install_man('nbdkit-qdepth-plugin.1')
