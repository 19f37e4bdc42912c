foreach name : ['budgets', 'targets']
  benchmark(name, executable(name, name + '.c', dependencies: knee_dep), timeout: 600)
endforeach
