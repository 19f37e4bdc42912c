unit_tests += [
  {'name': 'policy/belief', 'internal': true,
   'dependencies': declare_dependency(include_directories: '../../src')},
  {'name': 'policy/goal'},
  {'name': 'policy/window'},
  {'name': 'policy/status'},
]

foreach name : ['backoff', 'urgency', 'traffic', 'health']
  unit_tests += {'name': 'policy/' + name}
endforeach
unit_tests += {'name': 'policy/knee', 'dependencies': model_dep, 'suite': 'modelled'}
