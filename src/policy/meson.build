sources += files(
  'backoff.c',
  'backoff_table.c',
  'choice.c',
  'detector.c',
  'goal.c',
  'interval.c',
  'health.c',
  'health_config.c',
  'knee.c',
  'knee_cycle.c',
  'knee_fit.c',
  'knee_log.c',
  'knee_search.c',
  'knee_share.c',
  'knee_watch.c',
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
