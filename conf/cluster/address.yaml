kind: address
address: null       # such as tls://head-node:8786
tls_ca_file: null   # null in these three: Dask's own configuration
tls_cert: null
tls_key: null
memory: null        # for each solve; null: the worker's limit, shared among its threads
wait: 300           # seconds without a scheduler or a worker before the sweep stops
