text_dep = declare_dependency(
  compile_args: '-DSOURCE_ROOT="@0@"'.format(meson.project_source_root().replace('\\', '/')),
  include_directories: '../../src',
)
# The table is hidden in the library, so the test that walks it has a copy.
text_table = files('../../src/text/number.c', '../../src/text/chars.c', '../../src/text/table.c',
                   '../../src/text/value.c')

unit_tests += [
  {'name': 'text/snapshot', 'sources': files('scene.c', '../../src/text/metrics.c'),
   'dependencies': text_dep},
  {'name': 'text/settings', 'dependencies': text_dep},
  {'name': 'text/table', 'sources': text_table, 'dependencies': text_dep, 'suite': 'long'},
]

if build_machine.system() != 'windows' and not meson.is_cross_build()
  test('text/readers', find_program('readers.sh'),
    args: executable('print_scene', 'print_scene.c', 'scene.c', dependencies: qdepth_dep),
    suite: 'hosts',
  )
endif
