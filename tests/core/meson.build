# What several tests share is compiled once.
mock_dep = declare_dependency(
  link_with: static_library('mock', 'mock.c', dependencies: [qdepth_dep, cmocka_dep]),
)
core_rig_dep = declare_dependency(
  link_with: static_library('rig', 'rig.c', dependencies: [model_dep, cmocka_dep]),
  dependencies: model_dep,
)

unit_tests += [
  {'name': 'core/goal', 'dependencies': model_dep, 'suite': 'long'},
  {'name': 'core/targets', 'dependencies': model_dep, 'suite': 'long'},
]

foreach name : [
  'requests', 'gates', 'congestion', 'failover', 'access', 'no_path', 'credit', 'local_files',
  'slow_operations', 'caps', 'waits', 'fast_paths',
]
  unit_tests += {'name': 'core/' + name, 'dependencies': mock_dep}
endforeach
foreach name : ['shares', 'overload', 'sick_paths', 'neighbours']
  unit_tests += {
    'name': 'core/' + name, 'dependencies': core_rig_dep, 'suite': 'modelled',
  }
endforeach
unit_tests += {'name': 'core/automatic', 'dependencies': model_dep, 'suite': 'long'}
