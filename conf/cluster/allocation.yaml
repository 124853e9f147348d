# Inside one Slurm job: a worker on each of its nodes, with a solve on each core that the job has there.
kind: allocation
memory: null                # for each solve; null: the job's on that node, shared among its cores
interface: null             # the network that joins the nodes, such as ib0
host: null                  # the driver's address, if its interface has another name
tls: true                   # with keys made for this run
dashboard: 127.0.0.1:8787
wait: 300                   # seconds without a worker before the sweep stops
