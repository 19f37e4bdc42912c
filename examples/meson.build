qdepth_first = executable('first', 'first.c', dependencies: qdepth_dep)

if qdepth_threads_dep.found() and host_machine.system() == 'linux'
  with_threads = executable('with_threads', 'with_threads.c', dependencies: qdepth_threads_dep)
endif
if qdepth_uring_dep.found()
  with_uring = executable('with_uring', 'with_uring.c', dependencies: qdepth_uring_dep)
endif

# The hosts need a POSIX system.
if host_machine.system() in ['windows', 'none']
  subdir_done()
endif

subdir('common')
subdir('uring')
subdir('iscsi')
subdir('nbdkit')
