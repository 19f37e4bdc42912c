queue_rig = files('rig.c')
queue_rig_dep = declare_dependency(
  link_with: static_library('queue_rig', queue_rig, dependencies: [qdepth_dep, cmocka_dep]),
)
# Tests that play a client which misbehaves need to know the shared layout.
queue_layout_dep = declare_dependency(include_directories: '../../src')

unit_tests += [
  {'name': 'queue/arbiter', 'dependencies': queue_rig_dep},
  {'name': 'queue/bridge', 'dependencies': queue_rig_dep},
  {'name': 'queue/damage', 'dependencies': [queue_rig_dep, queue_layout_dep]},
  {'name': 'queue/grant', 'dependencies': queue_rig_dep},
  {'name': 'queue/mapper', 'dependencies': queue_rig_dep},
  {'name': 'queue/misuse', 'dependencies': queue_rig_dep},
  {'name': 'queue/plan', 'dependencies': queue_rig_dep},
  {'name': 'queue/wake', 'dependencies': queue_rig_dep},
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
