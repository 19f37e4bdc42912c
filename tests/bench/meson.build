unit_tests += [
  {'name': 'bench/curves', 'dependencies': [model_dep, trace_dep]},
  {'name': 'bench/events', 'dependencies': trace_dep},
  {'name': 'bench/model', 'dependencies': model_dep},
  {'name': 'bench/runs', 'dependencies': [model_dep, trace_dep]},
  {'name': 'bench/tables', 'dependencies': trace_dep},
  {'name': 'bench/trace', 'dependencies': trace_dep},
]
if want_bench.allowed()
  unit_tests += {'name': 'bench/limiter', 'dependencies': sim_dep}
  unit_tests += {'name': 'bench/fit', 'dependencies': sim_dep, 'suite': 'long'}
  unit_tests += {'name': 'bench/knee', 'dependencies': knee_dep, 'suite': ['long', 'scores']}
  unit_tests += {'name': 'bench/loads', 'dependencies': knee_dep, 'suite': ['long', 'scores']}
endif

if want_bench.allowed()
  sim_parts = [
    'options', 'traces', 'replays', 'compressed', 'devices', 'measure', 'threads', 'terminal',
    'manual', 'files', 'scenarios', 'samples',
  ]
  if gnuplot.found()
    sim_parts += 'plots'
  endif
  foreach part : sim_parts
    test('bench/sim/' + part, find_program('sim.sh'), args: [qdepth_sim, part],
      env: {'DECODERS': ' '.join(trace_args)}, suite: 'long', timeout: 300,
    )
  endforeach
endif
