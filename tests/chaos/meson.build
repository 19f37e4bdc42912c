chaos = executable('chaos',
  'application.c',
  'audit.c',
  'client.c',
  'consumer.c',
  'main.c',
  'meddle.c',
  'promises.c',
  'settings.c',
  'stall.c',
  'story.c',
  'target.c',
  'world.c',
  dependencies: [model_dep, queue_layout_dep],
)
test('chaos/short', chaos, args: ['--requests', '60000'], suite: 'unit', timeout: 300)
test('chaos/long', chaos,
  args: ['--seed', '100', '--requests', '1500000'],
  suite: ['unit', 'long'],
  timeout: 300,
)

unit_tests += [
  {'name': 'chaos/memory'},
  {'name': 'chaos/policies', 'dependencies': model_dep},
]
foreach name : ['arguments', 'extremes', 'regressions']
  unit_tests += {'name': 'chaos/' + name, 'sources': files('idle_hooks.c'), 'dependencies': mock_dep}
endforeach
