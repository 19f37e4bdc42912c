queue_sources = files('address.c', 'arbiter.c', 'bridge.c', 'config.c', 'grant.c', 'hub.c', 'layout.c',
                 'mapper.c', 'plan.c', 'reply.c', 'ring.c', 'vport.c', )
sources += queue_sources
