project('qdepth', 'c',
  version: '1.1.0',
  license: 'MIT',
  meson_version: '>=0.61',
  # A subproject makes the kind of library that its parent asks for.
  default_options: ['c_std=c11', 'warning_level=3', 'buildtype=debugoptimized']
    + (meson.is_subproject() ? [] : ['default_library=both']),
)

cc = meson.get_compiler('c')
freestanding = host_machine.system() == 'none'

add_project_arguments(
  cc.get_supported_arguments(
    '-Wcast-qual', '-Wconversion', '-Wformat=2', '-Wmissing-prototypes', '-Wshadow',
    '-Wstrict-prototypes', '-Wundef', '-Wvla', '-Wwrite-strings',
  ),
  language: 'c',
)

# Someone who embeds the library wants only the library, unless they ask for more.
standalone = not meson.is_subproject() and not meson.is_cross_build()
want_tests = get_option('tests').disable_auto_if(not standalone)
want_examples = get_option('examples').disable_auto_if(not standalone)
want_bench = get_option('bench').disable_auto_if(not standalone)

subdir('src')
subdir('src/adapters')
subdir('src/cmake')

if want_tests.allowed() or want_examples.allowed() or want_bench.allowed()
  subdir('bench/model')
  subdir('bench/trace')
endif
if want_examples.allowed()
  subdir('examples')
endif
if want_bench.allowed()
  subdir('bench')
endif
if want_tests.allowed()
  subdir('tests')
endif
subdir('doc')
