gnuplot = find_program('gnuplot', required: get_option('gnuplot'))

sim_args = ['-D_GNU_SOURCE', '-DSIM_GNUPLOT=@0@'.format(gnuplot.found().to_int())]
sim_deps = [model_dep, trace_dep, timing_dep, dependency('threads')]

libsim = static_library('sim',
  'crew.c',
  'fail.c',
  'fit.c',
  'json.c',
  'limiter.c',
  'measure.c',
  'options.c',
  'output.c',
  'plot.c',
  'policy.c',
  'preamble.c',
  'progress.c',
  'record.c',
  'replay.c',
  'report.c',
  'run.c',
  'scenario.c',
  'scratch.c',
  'setup.c',
  'study.c',
  'target.c',
  c_args: sim_args,
  dependencies: sim_deps,
)

sim_dep = declare_dependency(link_with: libsim, dependencies: sim_deps)
