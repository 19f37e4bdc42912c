sources += files('chars.c', 'draft.c', 'json.c', 'metrics.c', 'number.c', 'parse.c', 'print.c',
                 'prometheus.c', 'quote.c', 'snapshot.c', 'suggest.c', 'table.c', 'value.c')
