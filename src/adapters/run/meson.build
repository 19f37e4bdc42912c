want_run = get_option('run').disable_auto_if(not standalone)
if not want_run.allowed()
  subdir_done()
endif
want_run = want_run.require(qdepth_threads_dep.found(),
  error_message: 'qdepth-run needs the option threads',
).require(host_machine.system() == 'linux' and cc.has_function('strerrordesc_np'),
  error_message: 'qdepth-run needs Linux and glibc 2.32 or later',
).require(library_kind != 'static' or get_option('b_staticpic'),
  error_message: 'qdepth-run needs b_staticpic',
)
if not want_run.allowed()
  subdir_done()
endif

shim_dir = get_option('libdir') / 'qdepth'
shim_from_bindir = ''
foreach folder : get_option('bindir').split('/')
  shim_from_bindir += '../'
endforeach

run_args = ['-D_GNU_SOURCE']
run_include = [public_include, include_directories('../..')]

# Both have the libraries built in. So they need no library path, and a program's own libqdepth
# stays apart from the shim's. The linker takes from an archive only what is used.
run_common = static_library('run-common', 'plan.c', 'say.c', 'state.c', 'tally.c',
  objects: [
    libqdepth.extract_all_objects(recursive: true),
    adapter_libraries['threads'].extract_all_objects(recursive: true),
  ],
  c_args: run_args,
  gnu_symbol_visibility: 'hidden',
  include_directories: run_include,
  pic: true,
)

shim_symbols = meson.current_source_dir() / 'shim.map'
qdepth_shim = shared_module('qdepth-shim',
  'call.c',
  'class.c',
  'disk.c',
  'entries.c',
  'gate.c',
  'memory.c',
  'next.c',
  'opens.c',
  'pieces.c',
  'process.c',
  'sharing.c',
  'whole_disk.c',
  c_args: run_args,
  dependencies: [pthread_dep, cc.find_library('dl', required: false)],
  gnu_symbol_visibility: 'hidden',
  include_directories: run_include,
  install: true,
  install_dir: shim_dir,
  # To bind a symbol later would take a signal handler's small stack.
  link_args: ['-Wl,--version-script=' + shim_symbols, '-Wl,-z,now'],
  link_depends: shim_symbols,
  link_with: run_common,
  name_prefix: '',
)

qdepth_run = executable('qdepth-run', 'main.c', 'options.c', 'preload.c', 'program.c',
  c_args: run_args + [
    '-DSHIM_NAME="qdepth-shim.so"',
    '-DSHIM_FOLDER="@0@"'.format(get_option('prefix') / shim_dir),
    '-DSHIM_FROM_BINDIR="@0@"'.format(shim_from_bindir / shim_dir),
  ],
  include_directories: run_include,
  install: true,
  link_with: run_common,
)
install_man('qdepth-run.1')
