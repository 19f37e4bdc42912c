sources += files('budget.c', 'member.c', 'replica.c', 'room.c', 'roster.c')
# The controller's side of it.
sources += files('../core/device/budget.c', '../core/engine/budget_calls.c')
