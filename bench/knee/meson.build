knee_dep = declare_dependency(
  link_with: static_library('knee_trial',
    'draw.c', 'drives.c', 'loads.c', 'reference.c', 'trial.c', 'work.c',
    dependencies: model_dep,
  ),
  dependencies: model_dep,
)

qdepth_knee = executable('qdepth-knee', 'load_cases.c', 'main.c', dependencies: [knee_dep, trace_dep])
benchmark('knee', qdepth_knee, args: ['start'], timeout: 600)
