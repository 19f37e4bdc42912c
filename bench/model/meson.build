libm_dep = cc.find_library('m', required: false)

libmodel = static_library('model',
  'catalogue.c',
  'curve.c',
  'device.c',
  'gate.c',
  'host.c',
  'load.c',
  'loop.c',
  'meter.c',
  'path.c',
  'random.c',
  'team.c',
  include_directories: ['..', public_include],
  dependencies: libm_dep,
)

model_dep = declare_dependency(
  link_with: libmodel,
  include_directories: '..',
  dependencies: [qdepth_dep, libm_dep],
)
