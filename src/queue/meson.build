queue_sources = files('address.c', 'arbiter.c', 'bridge.c', 'config.c', 'grant.c', 'hub.c', 'layout.c',
                 'mapper.c', 'plan.c', 'reply.c', 'ring.c', 'sizes.c', 'vport.c', )
sources += queue_sources
