cmocka_dep = dependency('cmocka', required: meson.is_cross_build() ? false : want_tests)
if not cmocka_dep.found() and meson.is_cross_build()
  cmocka_dep = declare_dependency(
    link_with: static_library('standin', 'standin/standin.c'),
    include_directories: 'standin',
  )
elif not cmocka_dep.found()
  subdir_done()
endif

# Each folder adds to this list. An entry has a `name` (folder/name is built from
# folder/test_name.c), and may have more `sources`, `dependencies` and `suite`s. With
# `internal`, it can call what the library hides. Valgrind leaves out the simulations, which are the
# suites `modelled` and `long`, and `threads`: the sanitizers run those instead.
unit_tests = []
subdir('util')
subdir('policy')
subdir('core')
subdir('queue')
subdir('budget')
subdir('text')
subdir('adapters')
subdir('model')
subdir('abi')
subdir('doc')
subdir('chaos')
subdir('bench')

foreach entry : unit_tests
  parts = entry['name'].split('/')
  # To optimise a short test would take longer than to run it. The library is as configured.
  program = executable('test_' + '_'.join(parts),
    parts[0] / 'test_' + parts[1] + '.c', entry.get('sources', []),
    dependencies: [qdepth_dep, cmocka_dep, entry.get('dependencies', [])],
    objects: entry.get('internal', false) ? libqdepth.extract_all_objects(recursive: true) : [],
    override_options: 'suite' in entry ? [] : ['optimization=0'],
  )
  test(entry['name'], program, suite: ['unit', entry.get('suite', [])], timeout: 300)
endforeach

subdir('hosts')
