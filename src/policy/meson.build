sources += files(
  'backoff/ceiling.c',
  'backoff/table.c',
  'detector.c',
  'health/config.c',
  'health/health.c',
  'knee/belief.c',
  'knee/climb.c',
  'knee/knee.c',
  'knee/limit.c',
  'knee/load.c',
  'knee/meter.c',
  'knee/trust.c',
  'knee/wave.c',
  'link.c',
  'rules.c',
  'status/device.c',
  'target/governor.c',
  'traffic/choice.c',
  'traffic/limits.c',
  'urgency.c',
  'window/automatic.c',
  'window/goal.c',
  'window/interval.c',
  'window/window.c',
)
if not freestanding
  sources += files('status/errno.c', 'status/file.c')
endif
