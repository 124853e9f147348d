# `site` gives what Dask's jobqueue.yaml says, or else the value in brackets. A null is taken from there too.
workers: 4                  # in all, rounded up to whole jobs
cores: ${site:${.kind},cores}             # workers in each job (1)
memory: ${site:${.kind},memory}           # for each worker (4GB)
walltime: ${site:${.kind},walltime}       # of each job (01:00:00); a job that ends is replaced
queue: null
account: null
interface: null             # the network that joins the driver and the nodes, such as ib0
host: null                  # the driver's address, if its interface has another name
python: null                # on the nodes; null: the driver's
prologue: ${site:${.kind},prologue}       # shell lines before the worker starts, such as "module load python"
directives: ${site:${.kind},directives}   # further lines for the job's header, such as "--qos=long"
tls: true                   # with keys made for this run
dashboard: 127.0.0.1:8787
wait: 86400                 # seconds without a worker, time in the queue included, before the sweep stops
