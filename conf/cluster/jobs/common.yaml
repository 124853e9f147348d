workers: 4                  # in all, rounded up to whole jobs
cores: 1                    # workers in each job
memory: 4GB                 # for each worker
walltime: "01:00:00"        # of each job; a job that ends is replaced
queue: null
account: null
interface: null             # the network that joins the driver and the nodes, such as ib0
host: null                  # the driver's address, if its interface has another name
python: null                # on the nodes; null: the driver's
prologue: []                # shell lines before the worker starts, such as "module load python"
directives: []              # further lines for the job's header, such as "--qos=long"
tls: true                   # with keys made for this run
dashboard: 127.0.0.1:8787
wait: 86400                 # seconds without a worker, time in the queue included, before the sweep stops
