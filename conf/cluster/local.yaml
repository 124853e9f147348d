kind: local
workers: null               # null: one for each core
memory: null                # for each worker, such as 4GB; null: an equal share of the machine's
dashboard: 127.0.0.1:8787   # a free port is taken if this one is busy; null: none
