sources += files(
  'error.c',
  'heap.c',
  'histogram.c',
  'log.c',
  'math.c',
  'memory.c',
  'names.c',
  'settings.c',
)
