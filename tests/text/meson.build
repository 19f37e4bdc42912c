text_dep = declare_dependency(
  compile_args: '-DSOURCE_ROOT="@0@"'.format(meson.project_source_root().replace('\\', '/')),
  include_directories: '../../src',
)

unit_tests += [
  {'name': 'text/snapshot', 'sources': files('scene.c'), 'internal': true, 'dependencies': text_dep},
  {'name': 'text/settings', 'dependencies': text_dep},
  {'name': 'text/table', 'internal': true, 'dependencies': text_dep, 'suite': 'long'},
]

if build_machine.system() != 'windows' and not meson.is_cross_build()
  test('text/readers', find_program('readers.sh'),
    args: executable('print_scene', 'print_scene.c', 'scene.c', dependencies: qdepth_dep),
    suite: 'hosts',
  )
endif
