adapter_rig = files('rig.c')
adapter_posix_dep = declare_dependency(compile_args: '-D_GNU_SOURCE')

if qdepth_threads_dep.found()
  foreach name, suites : {'threads_calls': [], 'threads': ['threads']}
    unit_tests += {
      'name': 'adapters/' + name,
      'sources': adapter_rig,
      'dependencies': [qdepth_threads_dep, adapter_posix_dep],
      'suite': suites,
    }
  endforeach
  # Valgrind and the sanitisers make system calls of their own.
  if host_machine.system() == 'linux' and get_option('b_sanitize') == 'none'
    test('adapters/threads_quiet',
      executable('threads_quiet', 'threads_quiet.c',
        dependencies: [qdepth_threads_dep, adapter_posix_dep],
      ),
      suite: 'hosts',
    )
  endif
endif

if qdepth_uring_dep.found()
  unit_tests += {
    'name': 'adapters/uring',
    'sources': adapter_rig,
    'dependencies': [qdepth_uring_dep, adapter_posix_dep],
  }
endif

if is_variable('qdepth_run')
  subdir('run')
endif
