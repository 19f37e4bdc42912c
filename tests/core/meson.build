unit_tests += [
  {'name': 'core/goal', 'dependencies': model_dep, 'suite': 'long'},
  {'name': 'core/targets', 'dependencies': model_dep, 'suite': 'long'},
]

foreach name : [
  'requests', 'gates', 'congestion', 'failover', 'access', 'no_path', 'credit', 'local_files',
  'slow_operations', 'caps', 'waits',
]
  unit_tests += {'name': 'core/' + name, 'sources': files('mock.c')}
endforeach
foreach name : ['shares', 'overload', 'sick_paths', 'neighbours']
  unit_tests += {
    'name': 'core/' + name, 'sources': files('rig.c'), 'dependencies': model_dep, 'suite': 'modelled',
  }
endforeach
unit_tests += {'name': 'core/automatic', 'dependencies': model_dep, 'suite': 'long'}
