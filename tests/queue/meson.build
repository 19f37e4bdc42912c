queue_rig = files('rig.c')
# Tests that play a client which misbehaves need to know the shared layout.
queue_layout_dep = declare_dependency(include_directories: '../../src')

unit_tests += [
  {'name': 'queue/arbiter', 'sources': queue_rig},
  {'name': 'queue/bridge', 'sources': queue_rig},
  {'name': 'queue/damage', 'sources': queue_rig, 'dependencies': queue_layout_dep},
  {'name': 'queue/grant', 'sources': queue_rig},
  {'name': 'queue/mapper', 'sources': queue_rig},
  {'name': 'queue/misuse', 'sources': queue_rig},
  {'name': 'queue/plan', 'sources': queue_rig},
  {'name': 'queue/wake', 'sources': queue_rig},
]

queue_posix_dep = declare_dependency(
  compile_args: '-D_GNU_SOURCE',
  dependencies: dependency('threads', required: false),
)
# Emulators are left out: they neither keep the memory order nor have the time.
if not meson.is_cross_build() and cc.has_function('pthread_create', dependencies: queue_posix_dep)
  if cc.has_function('fork') and cc.has_header('sys/mman.h') and cc.has_header('poll.h')
    foreach name : ['threads', 'processes']
      unit_tests += {
        'name': 'queue/' + name,
        'sources': files('crowd.c'),
        'dependencies': queue_posix_dep,
        'suite': name == 'threads' ? ['threads', 'long'] : ['long'],
      }
    endforeach
  endif
endif

if not meson.is_cross_build() and cc.has_function('swapcontext', prefix: '#include <ucontext.h>')
  subdir('interleave')
endif
