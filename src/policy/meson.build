sources += files(
  'backoff.c',
  'backoff_table.c',
  'choice.c',
  'detector.c',
  'goal.c',
  'interval.c',
  'health.c',
  'health_config.c',
  'knee/climb.c',
  'knee/knee.c',
  'knee/load.c',
  'knee/log.c',
  'knee/mix.c',
  'knee/steer.c',
  'knee/wave.c',
  'link.c',
  'rules.c',
  'status.c',
  'traffic.c',
  'urgency.c',
  'window.c',
)
if not freestanding
  sources += files('status_errno.c', 'status_file.c')
endif
