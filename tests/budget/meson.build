unit_tests += [
  {'name': 'budget/shares', 'dependencies': model_dep, 'suite': 'long'},
  {'name': 'budget/memory', 'sources': files('member.c'), 'dependencies': queue_layout_dep},
]

if not meson.is_cross_build() and cc.has_function('fork') and cc.has_header('sys/mman.h')
  unit_tests += {
    'name': 'budget/concurrent',
    'sources': files('member.c'),
    'dependencies': queue_posix_dep,
    'suite': ['threads', 'long'],
  }
endif
