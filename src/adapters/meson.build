# The companion libraries. Each is built if what it needs is there.
adapters = {}
qdepth_threads_dep = dependency('', required: false)
qdepth_uring_dep = dependency('', required: false)

want_threads = get_option('threads').disable_auto_if(not standalone)
if want_threads.allowed()
  pthread_dep = dependency('threads', required: want_threads)
  has_pthreads = host_machine.system() != 'windows' and cc.has_function(
    'pthread_condattr_setclock', prefix: '#include <pthread.h>', args: '-D_GNU_SOURCE',
    dependencies: pthread_dep,
  )
  if want_threads.require(has_pthreads,
    error_message: 'qdepth-threads needs POSIX threads with a monotonic clock').allowed()
    adapters += {'threads': {
      'sources': files('threads.c', 'threads_calls.c'),
      'needs': pthread_dep,
      'description': 'libqdepth for blocking I/O from many threads',
    }}
  endif
endif

liburing_dep = dependency('liburing', version: '>=2.3',
  required: get_option('liburing').disable_auto_if(not standalone),
)
if liburing_dep.found()
  adapters += {'uring': {
    'sources': files('sqe.c', 'uring.c'),
    'needs': liburing_dep,
    'description': 'libqdepth for io_uring',
  }}
endif

adapter_libraries = {}
foreach name, adapter : adapters
  symbols = meson.current_source_dir() / name + '.map'
  built = library('qdepth-' + name, 'local.c', adapter['sources'],
    c_args: '-D_GNU_SOURCE',
    dependencies: [qdepth_dep, adapter['needs']],
    gnu_symbol_visibility: 'hidden',
    include_directories: '..',
    install: true,
    # Under another prefix than the system's, a program's own run path would not find libqdepth.
    install_rpath: '$ORIGIN',
    link_args: '-Wl,--version-script=' + symbols,
    link_depends: symbols,
    override_options: library_options,
    version: meson.project_version(),
  )
  install_headers('../../include/qdepth' / name + '.h', subdir: 'qdepth')
  import('pkgconfig').generate(built,
    description: adapter['description'],
    libraries: [libqdepth, adapter['needs']],
  )
  adapter_dep = declare_dependency(link_with: built, dependencies: [qdepth_dep, adapter['needs']])
  meson.override_dependency('qdepth-' + name, adapter_dep)
  set_variable('qdepth_@0@_dep'.format(name), adapter_dep)
  adapter_libraries += {name: built}
endforeach

subdir('run')
