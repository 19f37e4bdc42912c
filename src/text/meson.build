sources += files('chars.c', 'draft.c', 'number.c', 'parse.c', 'print.c', 'suggest.c', 'table.c',
                 'value.c')
