# src/queue is built again with this folder's stdatomic.h. These tests are outside the suite `unit`,
# since Valgrind and the sanitizers cannot follow a change of stack.
interleaved_dep = declare_dependency(
  include_directories: public_include,
  dependencies: [cmocka_dep, queue_layout_dep],
)
interleaved = static_library('interleaved',
  queue_sources, '../../../src/util/memory.c', '../../../src/util/settings.c',
  queue_rig, 'explore.c', 'threads.c', 'weak.c',
  c_args: '-DQD_USE_MALLOC=1',
  dependencies: interleaved_dep,
)
foreach name, suites : {'cost': ['interleave'], 'races': ['interleave', 'long']}
  program = executable('test_' + name, 'test_' + name + '.c',
    link_with: interleaved,
    dependencies: interleaved_dep,
  )
  test('queue/interleave/' + name, program, suite: suites, timeout: 300)
endforeach
