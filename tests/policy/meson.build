unit_tests += [
  {'name': 'policy/goal'},
  {'name': 'policy/window'},
  {'name': 'policy/status'},
]

foreach name : ['backoff', 'urgency', 'traffic', 'health']
  unit_tests += {'name': 'policy/' + name}
endforeach
unit_tests += {'name': 'policy/knee', 'dependencies': model_dep, 'suite': 'modelled'}
