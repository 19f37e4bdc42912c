public_include = include_directories('../include')

sources = []
subdir('util')
subdir('policy')
subdir('core')
if not freestanding or get_option('freestanding_queues')
  subdir('budget')
  subdir('queue')
endif
if not freestanding
  subdir('text')
endif

use_malloc = get_option('malloc').disable_auto_if(freestanding).allowed()
library_args = ['-DQD_USE_MALLOC=@0@'.format(use_malloc.to_int())]
# A parent project's choice of standard would otherwise apply here too, and so would its unity
# build, in which the private names of files clash.
library_options = ['c_std=c11', 'unity=off']

# GCC 12 would pack pairs of counters into vectors, which makes a request 4% slower.
if cc.get_id() == 'gcc'
  library_args += '-fno-tree-slp-vectorize'
endif

if freestanding
  library_args += '-DQDI_BUDGETS=@0@'.format(get_option('freestanding_queues').to_int())
  library_args += cc.get_supported_arguments('-ffreestanding', '-ffunction-sections')
  # Flash is scarcer than time here, so optimising means optimising for size.
  if get_option('optimization') not in ['0', 'g', 'plain']
    library_options += 'optimization=s'
    # Together these make Thumb code 4% shorter than -Os alone does.
    if cc.get_id() == 'gcc' and host_machine.cpu_family() == 'arm'
      library_args += cc.get_supported_arguments(
        '-fno-inline-functions-called-once', '-fno-schedule-insns2', '-fno-tree-dominator-opts',
        '-fno-optimize-sibling-calls', '-fno-thread-jumps', '-fsplit-wide-types-early',
        '--param=uninlined-function-insns=0',
      )
    endif
  endif
endif

if get_option('amalgamate') or not meson.is_subproject()
  subdir('amalgamation')
endif
if get_option('amalgamate')
  sources = amalgamation
endif

version_script = meson.current_source_dir() / 'qdepth.map'
link_args = []
if not freestanding and host_machine.system() not in ['windows', 'cygwin', 'darwin']
  link_args += '-Wl,--version-script=' + version_script
  # The controller calls the public policy functions for each request: spare it the PLT.
  library_args += cc.get_supported_arguments('-fno-semantic-interposition')
  link_args += cc.get_supported_link_arguments('-Wl,-Bsymbolic-functions')
endif

common = {
  'gnu_symbol_visibility': 'hidden',
  'include_directories': public_include,
  'install': true,
  'override_options': library_options,
}
library_kind = freestanding ? 'static' : get_option('default_library')

if library_kind == 'static'
  libqdepth = static_library('qdepth', sources,
    c_args: library_args,
    pic: get_option('b_staticpic') and not freestanding,
    kwargs: common,
  )
elif host_machine.system() == 'windows'
  # The two cannot share objects, or a program that links the archive would export its functions.
  libqdepth = shared_library('qdepth', sources,
    c_args: [library_args, '-DQD_BUILDING_DLL'],
    version: meson.project_version(),
    kwargs: common,
  )
  if library_kind == 'both'
    static_library('qdepth', sources, c_args: library_args, kwargs: common)
  endif
else
  libqdepth = library('qdepth', sources,
    c_args: library_args,
    link_args: link_args,
    link_depends: version_script,
    version: meson.project_version(),
    kwargs: common,
  )
endif
# A companion library installs its own header.
install_subdir('../include/qdepth',
  exclude_files: ['threads.h', 'uring.h'],
  install_dir: get_option('includedir'),
)

import('pkgconfig').generate(libqdepth,
  description: 'Queue depth, scheduling and path selection for storage hosts',
)

qdepth_dep = declare_dependency(link_with: libqdepth, include_directories: public_include)
meson.override_dependency('qdepth', qdepth_dep)
