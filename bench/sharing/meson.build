benchmark('budgets', executable('budgets', 'budgets.c', dependencies: knee_dep), timeout: 600)
