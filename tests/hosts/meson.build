if is_variable('qdepth_first')
  test('hosts/first', qdepth_first, suite: 'hosts')
endif

foreach name : ['threads', 'uring']
  if is_variable('with_' + name)
    test('hosts/with_' + name, find_program('with.sh'),
      args: get_variable('with_' + name),
      suite: 'hosts',
    )
  endif
endforeach

if is_variable('qdepth_uring')
  # A sanitiser's runtime must be the first library that is loaded.
  preload = []
  if liburing_dep.found() and get_option('b_sanitize') == 'none'
    preload = shared_module('own_allocator', 'own_allocator.c',
      c_args: host_args,
      dependencies: liburing_dep,
    )
  endif
  test('hosts/uring', find_program('uring.sh'),
    args: [qdepth_uring, preload],
    suite: 'hosts',
    timeout: 120,
  )
endif

if is_variable('qdepth_iscsi') and host_machine.system() == 'linux'
  iscsi_test = find_program('iscsi.sh')
  relay = executable('relay', 'relay.c', dependencies: host_common_dep)
  test('abi/iscsi', find_program('../abi/tools.sh'), args: [qdepth_iscsi, relay], suite: 'hosts')
  foreach name : [
    'cut_and_restored', 'flapping', 'silent', 'target_restarted', 'aborted', 'fenced',
    'unmapped', 'remapped', 'remapped_on_all_paths', 'remapped_silently',
    'swapped_while_offline', 'lun_added', 'queue_full',
    'out_of_range', 'wrong_bytes_are_noticed', 'guards', 'passwords',
  ]
    test('hosts/iscsi_' + name, iscsi_test,
      args: [qdepth_iscsi, relay, name],
      suite: 'hosts',
      timeout: 120,
    )
  endforeach
endif

# An nbdkit that was built without a sanitiser cannot load a plugin that was built with one.
if is_variable('nbdkit_plugin') and get_option('b_sanitize') == 'none'
  foreach script, names : {
    'parameters': ['pinned', 'refused', 'settings', 'relative_names'],
    'servers': ['copy', 'resized', 'size_limit', 'multi_conn', 'multi_conn_reconnect'],
    'flush': ['flush', 'failing_flush', 'shared_cache', 'fua', 'no_flush', 'only_fua'],
    'failover': [
      'killed', 'stopped', 'stopped_for_long', 'stopped_while_reading', 'slowed', 'held',
      'out_of_memory', 'gateway', 'gateway_write_held', 'invalid_request',
    ],
  }
    nbdkit_test = find_program('nbdkit' / script + '.sh')
    foreach name : names
      test('hosts/nbdkit_' + name, nbdkit_test,
        args: [nbdkit_plugin, name],
        suite: 'hosts',
        timeout: 180,
      )
    endforeach
  endforeach
endif
